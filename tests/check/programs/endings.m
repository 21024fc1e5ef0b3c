// Keeps one Page, and then ends in the way that its argument names.
#import "cases.h"

#include <signal.h>
#include <unistd.h>

@interface Page : NSObject
@end
@implementation Page
@end

Page *current;
int *volatile unmapped = (int *)16;

SCENE static void scribble(void) {
    *unmapped = 1;
}

int main(int argc, char **argv) {
    const char *ending = argc > 1 ? argv[1] : "";
    current = [Page new];
    if (strcmp(ending, "crash") == 0)
        scribble();
    if (strcmp(ending, "terminate") == 0)
        raise(SIGTERM);
    _exit(0);
}
