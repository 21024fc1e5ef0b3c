// Statics of the program and of Foundation hold objects until exit.
// expect: clean
// enable: leak
#import <Foundation/Foundation.h>
@interface Registry : NSObject
@end
static NSMutableDictionary *types;
@implementation Registry
+ (void)initialize {
    types = [NSMutableDictionary new];
}
@end
int main(void) {
    NSAutoreleasePool *p = [NSAutoreleasePool new];
    [Registry class];
    NSLog(@"hello"); // makes Base's static GSLogLock
    NSSearchPathForDirectoriesInDomains(NSLibraryDirectory, NSUserDomainMask, YES);
    [p release];
    return 0;
}
