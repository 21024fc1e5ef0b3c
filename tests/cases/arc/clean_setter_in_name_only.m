// A function that works while it holds a temporary weakly is no setter, whatever it is called.
// expect: clean
#import "cases.h"

__weak id running;

SCENE static void set_up_and_run(id command) {
    running = command;
    puts("ran");
}

int main(void) {
    set_up_and_run([NSObject new]);
}
