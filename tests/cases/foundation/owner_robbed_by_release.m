// The ivar rightly owns its object, and a function releases what it only borrowed.
// expect: over-release|use-after-free GSMutableString in print_name
#import <Foundation/Foundation.h>

@interface Person : NSObject {
    NSString *name;
}
@end
@implementation Person
- (void)setName:(NSString *)text {
    [name autorelease];
    name = [text retain];
}
- (NSString *)name {
    return name;
}
- (void)dealloc {
    [name release];
    [super dealloc];
}
@end

__attribute__((noinline)) static void print_name(Person *person) {
    NSString *name = [person name];
    [name release]; // here
    puts("printed");
}

int main(void) {
    Person *person = [Person new];
    NSString *text = [NSMutableString new];
    [person setName:text];
    [text release];
    print_name(person);
    [person release];
}
