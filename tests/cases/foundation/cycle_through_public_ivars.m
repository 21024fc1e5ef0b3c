// A function makes two objects retain each other through public ivars.
// expect: retain-cycle Partner in marry
#import <Foundation/Foundation.h>

@interface Partner : NSObject {
  @public
    Partner *spouse;
}
@end
@implementation Partner
@end

__attribute__((noinline)) static void marry(void) {
    Partner *first = [Partner new];
    Partner *second = [Partner new];
    first->spouse = [second retain];
    second->spouse = [first retain];
    [first release];
    [second release];
    puts("married");
}

int main(void) {
    marry();
    return 0;
}
