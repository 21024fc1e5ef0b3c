// An error path releases a string, and so does the common ending.
// expect: over-release GSMutableString in load
#import <Foundation/Foundation.h>

__attribute__((noinline)) static void load(BOOL fails) {
    NSMutableString *text = [[NSMutableString alloc] initWithString:@"text"];
    if (fails)
        [text release];
    [text release];
    puts("loaded");
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    load(NO);
    load(YES);
    [pool release];
    return 0;
}
