// GCC synthesizes an assign setter, so the line to look at is its call.
// expect: use-after-free GSMutableString in -[Form prepare]
// cause: unretained-store
// holder: Form.title
#import <Foundation/Foundation.h>

@interface Form : NSObject {
    NSString *title;
}
@property(nonatomic, assign) NSString *title;
@end
@implementation Form
@synthesize title;
- (void)rename:(NSString *)name {
    self.title = name;
}
- (void)prepare {
    self.title = [NSMutableString stringWithCapacity:8]; // here
}
@end

int main(void) {
    Form *form = [Form new];
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    [form prepare];
    [pool release];
    [NSAutoreleasePool new];
    [[NSMutableString string] appendString:form.title];
}
