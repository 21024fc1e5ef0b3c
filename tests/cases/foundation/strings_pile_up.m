// A loop formats strings into one pool.
// expect: pool-growth - in number_lines
#import <Foundation/Foundation.h>

__attribute__((noinline)) static void number_lines(void) {
    int i;
    for (i = 0; i < 120000; i++)
        [NSString stringWithFormat:@"line %d", i];
    puts("numbered");
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    number_lines();
    [pool release];
    return 0;
}
