// A block calls itself through a __block variable.
// expect: retain-cycle -
#import "cases.h"
#pragma clang diagnostic ignored "-Warc-retain-cycles"

SCENE static void count_down(int from) {
    __block void (^step)(int);
    step = ^(int left) {
        if (left)
            step(left - 1);
    };
    step(from);
}

int main(int count, char **arguments) {
    count_down(count + 2);
}
