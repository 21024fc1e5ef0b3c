// Makes about as many events as its argument says, from objects that come and go while a thousand
// stay alive. It is the input for timing `arctrace check`.
#import <objc/NSObject.h>
#include <objc/objc-arc.h>

#include <stdlib.h>

enum { LIVE_OBJECTS = 1000, EVENTS_PER_ROUND = 11, ROUNDS_PER_POOL = 100 };

int main(int argc, char **argv) {
    static id owners[LIVE_OBJECTS];
    long rounds = argc == 2 ? strtol(argv[1], NULL, 10) / EVENTS_PER_ROUND : 0;
    for (long round = 0; round < rounds;) {
        @autoreleasepool {
            for (int i = 0; i < ROUNDS_PER_POOL; i++, round++) {
                id object = objc_autorelease([NSObject new]);
                objc_storeStrong(&owners[round % LIVE_OBJECTS], object);
                objc_release(objc_retain(object));
                objc_release(objc_retain(owners[round / 2 % LIVE_OBJECTS]));
            }
        }
    }
}
