// Each -copy of a block has its release. The fault is the store that made none.
// expect: use-after-free - in remember
// cause: unretained-store
// holder: handler
// arc: no
#import "cases.h"

void (^handler)(void);

SCENE static void remember(void (^block)(void)) {
    handler = block; // here
}

int main(int count, char **arguments) {
    void (^first)(void) = [^{
        printf("%d\n", count);
    } copy];
    void (^second)(void) = [first copy];
    remember(first);
    [second release];
    [first release];
    [handler retain];
    puts("used");
}
