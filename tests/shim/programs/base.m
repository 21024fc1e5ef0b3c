// What differs between builds, versions and settings of GNUstep Base.
#include "common.h"

#include <arctrace.h>
#include <stdint.h>

enum { POOLED_OBJECTS = 100, HEIRS_NUMBER = 1000 };

@interface Dog : NSObject {
  @public
    int age;
}
@end

@implementation Dog
- (void)setAge:(int)years {
    age = years;
}

- (int)age {
    return age;
}

- (void)observeValueForKeyPath:(NSString *)path
                      ofObject:(id)object
                        change:(NSDictionary *)change
                       context:(void *)context {
    puts("seen");
}
@end

@interface Numbered : NSObject {
    int number;
}
@end

@implementation Numbered
+ (void)addToPool:(int)number {
    Numbered *object = [[self new] autorelease];
    object->number = number;
}

- (void)dealloc {
    printf("%d ", number);
    if (number == POOLED_OBJECTS / 2)
        [Numbered addToPool:HEIRS_NUMBER];
    [super dealloc];
}
@end

static void *drain_pools(void *unused) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    for (int i = 0; i < POOLED_OBJECTS; i++)
        [Numbered addToPool:i];
    [pool emptyPool];
    [Numbered addToPool:1];
    [NSAutoreleasePool new];
    [Numbered addToPool:2];
    [pool release];
    return NULL;
}

static void use_pools(char **arguments) {
    drain_pools(NULL);
    pthread_join(start_thread(drain_pools, NULL), NULL);
}

// An array is made, and its element released, by Base's calls of its own functions.
static void use_after_free(char **arguments) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Dog *dog = [[Dog new] autorelease];
    [NSMutableArray arrayWithObject:dog];
    [pool release];
    printf("%d\n", [dog age]);
}

static void use_after_turning_zombies_on(char **arguments) {
    [NSObject class];
    NSZombieEnabled = YES;
    use_after_free(arguments);
}

static void *release_object(void *object) {
    [(id)object release];
    return NULL;
}

// The thread that frees it has no other event.
static void use_after_free_elsewhere(char **arguments) {
    Dog *dog = [Dog new];
    arctrace_pause();
    pthread_join(start_thread(release_object, dog), NULL);
    arctrace_resume();
    printf("%d\n", [dog age]);
}

// It survives two -deallocs, the first of which brings on the second.
@interface Survivor : NSObject {
    int deallocs;
}
@end

@implementation Survivor
- (void)dealloc {
    if (++deallocs == 1)
        [self release];
    else if (deallocs > 2)
        [super dealloc];
}
@end

static void survive_in_a_pause(char **arguments) {
    Survivor *survivor = [Survivor new];
    arctrace_pause();
    [survivor release];
    arctrace_resume();
    [survivor release];
}

static void use_collections(char **arguments) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    NSMutableDictionary *table = [NSMutableDictionary dictionary];
    for (int i = 0; i < POOLED_OBJECTS; i++)
        [table setObject:[NSMutableArray arrayWithObject:[[Dog new] autorelease]]
                  forKey:[NSString stringWithFormat:@"the key that is numbered %d", i]];
    [pool release];
}

static void retain_while_observed(char **arguments) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Dog *observer = [Dog new];
    Dog *dog = [[Dog new] autorelease];
    [dog addObserver:observer forKeyPath:@"age" options:0 context:NULL];
    [dog retain];
    [dog setAge:3];
    [pool emptyPool];
    [dog removeObserver:observer forKeyPath:@"age"];
    [dog release];
    [observer release];
    [pool release];
}

static void count_allocations(char **arguments) {
    GSDebugAllocationActive(YES);
    churn(3);
    id kept = [Thing new];
    printf("%d\n", GSDebugAllocationCount([Thing class]));
    [kept release];
}

// As code would that has its own copy of NSIncrementExtraRefCount. Base keeps the count in one of
// the two words before the object.
static void retain_unseen(char **arguments) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    id dog = [[Dog new] retain];
    int32_t *count = (int32_t *)dog - 1;
    count -= *count == 0;
    ++*count;
    [[dog autorelease] autorelease];
    [dog release];
    [pool release];
}

static void outlive_parent(char **arguments) {
    churn(1);
    int is_recording[2];
    CHECK(pipe(is_recording) == 0);
    pid_t child = fork();
    if (child == 0) {
        churn(1);
        close(is_recording[1]);
        close(STDOUT_FILENO);
        close(STDERR_FILENO);
        alarm(60);
        for (;; usleep(1000))
            churn(1);
    }
    close(is_recording[1]);
    CHECK(read(is_recording[0], &child, 1) == 0);
    printf("%d\n", child);
}

RUN_SCENARIOS(SCENARIO(use_pools), SCENARIO(use_after_free), SCENARIO(use_after_turning_zombies_on),
              SCENARIO(use_after_free_elsewhere), SCENARIO(survive_in_a_pause),
              SCENARIO(use_collections), SCENARIO(retain_while_observed),
              SCENARIO(count_allocations), SCENARIO(retain_unseen), SCENARIO(outlive_parent))
