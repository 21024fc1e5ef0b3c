// Built without ARC. Each argument names a scene, and they play in order.
#import "cases.h"
#include <arctrace.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

@interface Thing : NSObject
@end
@implementation Thing
@end

@interface Filler : NSObject
@end
@implementation Filler
@end

static Thing *thing;

SCENE static void make(void) {
    thing = [Thing new];
}
SCENE static void keep(void) {
    [thing retain];
}
SCENE static void drop(void) {
    [thing release];
}
SCENE static void use(void) {
    [thing self];
}
SCENE static void pool(void) {
    @autoreleasepool {
        [thing autorelease];
    }
}
SCENE static void defer(void) {
    objc_autoreleasePoolPush();
    [thing autorelease];
}
SCENE static void juggle(void) {
    for (int i = 0; i < 150000; i++)
        [[thing retain] release];
}
SCENE static void fiddle(void) {
    for (int i = 0; i < 50; i++)
        [[thing retain] release];
}
SCENE static void fill(void) {
    for (int i = 0; i < 60000; i++)
        [[Filler new] release];
}
static void mark(void) {
    arctrace_mark("middle");
}
static void pause_trace(void) {
    arctrace_pause();
}
static void resume_trace(void) {
    arctrace_resume();
}
static void kill_self(void) {
    raise(SIGKILL);
}
static void go_on_in_child(void) {
    if (fork()) {
        wait(NULL);
        exit(0);
    }
}

static const struct {
    const char *name;
    void (*play)(void);
} scenes[] = {
    {"make", make},      {"keep", keep},           {"drop", drop},         {"use", use},
    {"pool", pool},      {"defer", defer},         {"juggle", juggle},     {"fiddle", fiddle},
    {"fill", fill},      {"mark", mark},           {"pause", pause_trace}, {"resume", resume_trace},
    {"kill", kill_self}, {"fork", go_on_in_child},
};

int main(int count, char **arguments) {
    for (int i = 1; i < count; i++) {
        size_t scene = 0;
        while (strcmp(scenes[scene].name, arguments[i]) != 0)
            if (++scene == sizeof scenes / sizeof *scenes)
                return 2;
        scenes[scene].play();
    }
}
