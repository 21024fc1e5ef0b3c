// Small scenes for the replay, of which the first argument chooses one.
#import "cases.h"
#include <arctrace.h>

#define KEPT __attribute__((objc_precise_lifetime))

@interface Toy : NSObject
@end

@implementation Toy
@end

@interface Pet : NSObject {
  @public
    Toy *_toy;
    __weak id _friend;
    __weak id _rivals[2];
    __unsafe_unretained id _loose;
    int _age;
}
@property(atomic, strong) Toy *toy;
@end

@implementation Pet
- (void)play SCENE {
    KEPT Toy *first = [Toy new];
    KEPT Toy *second = [Toy new]; // second toy
    (void)first, (void)second;
}
@end

@interface Cat : Pet
@end

@implementation Cat
@end

@interface Robot : NSObject {
  @public
    __weak id _friend;
}
@end

@implementation Robot
@end

static __weak id favourite;
static Pet *survivor;

SCENE static void friends(void) {
    KEPT Pet *pet = [Pet new];
    KEPT Cat *cat = [Cat new];
    KEPT Robot *robot = [Robot new];
    KEPT Toy *toy = [Toy new];
    pet->_friend = toy;
    pet->_friend = toy;
    cat->_friend = toy;
    robot->_friend = toy;
    cat->_rivals[1] = toy;
    favourite = toy;
    arctrace_mark("linked");
    toy = nil;
}

SCENE static void calls(void) {
    KEPT Pet *pet = [Pet new];
    for (volatile int i = 0; i < 3; i++)
        [pet play];
    arctrace_mark("played");
}

// The compiler stores an owned value by itself, at any level of optimisation.
SCENE static void give_new_toy(Pet *pet) {
    pet->_toy = [Toy new];
}

SCENE static void unseen(void) {
    survivor = [Pet new];
    give_new_toy(survivor);
    survivor.toy = [Toy new];
    give_new_toy(survivor);
}

SCENE static void spill(void) {
    KEPT Toy *toy = [Toy new];
    void *volatile references[300];
    for (int i = 0; i < 300; i++)
        references[i] = (__bridge_retained void *)toy;
    arctrace_mark("spilled");
    for (int i = 0; i < 300; i++)
        (void)(__bridge_transfer id)references[i];
}

// Enough events for several checkpoints, and enough changes to fill many chunks of a log.
SCENE static void churn(void) {
    survivor = [Pet new];
    for (int i = 0; i < 70000; i++) {
        KEPT Toy *toy = [Toy new];
        survivor->_friend = toy;
    }
}

SCENE static void paused(void) {
    survivor = [Pet new];
    KEPT Toy *first = [Toy new];
    KEPT Toy *second = [Toy new];
    survivor->_friend = first;
    arctrace_pause();
    survivor->_friend = second;
    arctrace_resume();
    survivor->_friend = nil;
}

SCENE static void dangling(void) {
    KEPT Pet *pet = [Pet new];
    KEPT Toy *toy = [Toy new];
    pet->_loose = toy;
    toy = nil;
    [pet->_loose hash];
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        void (*run)(void);
    } scenes[] = {{"friends", friends}, {"calls", calls},   {"unseen", unseen},    {"spill", spill},
                  {"churn", churn},     {"paused", paused}, {"dangling", dangling}};
    for (size_t i = 0; argc == 2 && i < sizeof scenes / sizeof *scenes; i++) {
        if (strcmp(argv[1], scenes[i].name) == 0)
            scenes[i].run();
    }
    return 0;
}
