// An exception leaves a function between its alloc and its release.
// expect: leak GSMutableString in parse
// cause: exception
#import <Foundation/Foundation.h>

__attribute__((noinline)) static void check(int row) {
    if (row % 2)
        [NSException raise:@"BadRow" format:@"row %d", row];
}

__attribute__((noinline)) static void parse(int row) {
    NSMutableString *text = [[NSMutableString alloc] initWithCapacity:8]; // here
    check(row);
    [text release];
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    for (volatile int row = 0; row < 4; row++) {
        NS_DURING
        parse(row);
        NS_HANDLER
        puts("skipped");
        NS_ENDHANDLER
    }
    [pool release];
    return 0;
}
