// A C structure is freed with its bridged reference still in it, and a global still points there.
// expect: leak Session in open_context
#import "cases.h"

@interface Session : NSObject
@end
@implementation Session
@end

struct context {
    long flags[30];
    void *session;
};

struct context *current;

SCENE static void open_context(void) {
    current = malloc(sizeof *current);
    current->session = (__bridge_retained void *)[Session new]; // here
}

int main(void) {
    open_context();
    free(current);
}
