// A factory's result is stored with no retain, and asked for a structure after its pool has gone.
// expect: use-after-free OFUTF8String in -[Greeter remember]
// cause: unretained-store
// holder: Greeter._name
// arc: no
#import "cases.h"
#import <ObjFW/ObjFW.h>

@interface Greeter : OFObject {
    OFString *_name;
}
@end
@implementation Greeter
- (void)remember {
    _name = [OFString stringWithFormat:@"visitor number %d of the day", 7]; // here
}
- (void)greet {
    printf("%zu\n", [_name rangeOfString:@"7"].location);
}
@end

int main(void) {
    Greeter *greeter = [[Greeter alloc] init];
    @autoreleasepool {
        [greeter remember];
    }
    [greeter greet];
}
