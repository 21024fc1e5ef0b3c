// One call of Foundation fills a pool. No pool in the program's code would help.
// expect: clean
#import <Foundation/Foundation.h>

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    NSString *text = [@"" stringByPaddingToLength:1100000
                                       withString:@"some word,"
                                  startingAtIndex:0];
    printf("%lu\n", (unsigned long)[[text componentsSeparatedByString:@","] count]);
    [pool release];
    return 0;
}
