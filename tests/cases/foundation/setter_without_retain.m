// A setter only assigns, and -dealloc releases. The maker's release is innocent.
// expect: over-release Address in -[Person dealloc]
#import <Foundation/Foundation.h>

@interface Address : NSObject
@end
@implementation Address
@end

@interface Person : NSObject {
    Address *_address;
}
@end
@implementation Person
- (void)setAddress:(Address *)address {
    _address = address;
}
- (void)dealloc {
    [_address release];
    [super dealloc];
}
@end

__attribute__((noinline)) static void enrol(void) {
    Address *address = [Address new];
    Person *person = [Person new];
    [person setAddress:address];
    [person release];
    [address release];
    puts("enrolled");
}

int main(void) {
    enrol();
    return 0;
}
