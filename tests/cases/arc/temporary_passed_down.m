// A temporary goes through two functions that do nothing but keep it weakly.
// expect: early-release NSObject|OFObject in main
// holder: current
#import "cases.h"

__weak id current;

static void remember(id object) {
    current = object;
}

SCENE static void use(id object) {
    puts("using");
    remember(object);
}

int main(void) {
    use([NSObject new]); // here
    puts("done");
}
