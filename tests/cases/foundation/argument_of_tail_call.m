// At -O2, -addLabelTo: ends with a jump, and so does the library's method that it calls. Neither is
// on the backtrace.
// expect: use-after-free Label in -[Shelf initWithLabel:]
// holder: Shelf._label
#import <Foundation/Foundation.h>

@interface Label : NSObject
@end
@implementation Label
@end

@interface Shelf : NSObject {
    Label *_label;
}
@end

@implementation Shelf
- (id)initWithLabel:(Label *)label {
    self = [super init];
    _label = label; // here
    return self;
}

- (void)addLabelTo:(NSMutableDictionary *)labels {
    [labels setValue:_label forKey:@"label"];
}
@end

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Shelf *shelf = [[Shelf alloc] initWithLabel:[[Label new] autorelease]];
    [pool release];
    NSMutableDictionary *labels = [NSMutableDictionary new];
    [shelf addLabelTo:labels];
    [labels release];
    [shelf release];
    return 0;
}
