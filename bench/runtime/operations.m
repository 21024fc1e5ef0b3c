// Times the runtime's basic operations, and prints nanoseconds of CPU time for each. It has a root
// class of its own, so that the same object code runs on arcrt and on libobjc2.
//
// usage: operations [threaded]     with "threaded", a second thread has existed before any timing
//
// arc: no
#include <objc/runtime.h>

#include <objc/objc-arc.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { ITERATIONS = 200000, ROUNDS = 15, POOL_LENGTH = 100 };

__attribute__((objc_root_class))
@interface Root {
    Class isa;
}
@end

@implementation Root
+ (id)alloc {
    return class_createInstance(self, 0);
}
- (id)init {
    return self;
}
- (id)retain {
    return objc_retain_fast_np(self);
}
- (void)release {
    objc_release_fast_np(self);
}
- (id)autorelease {
    return objc_autorelease(self);
}
- (void)_ARCCompliantRetainRelease {
}
- (void)dealloc {
    object_dispose(self);
}
@end

@interface Point : Root {
    double _x, _y;
}
@end

@implementation Point
- (void)touch {
}
@end

// Each operation runs on an object of its own. The calls go through volatile pointers where LLVM
// would otherwise pair a retain with a release and drop both.
static id (*volatile const retain)(id) = objc_retain;
static void (*volatile const release)(id) = objc_release;

static void retain_release(Point *object) {
    for (int i = 0; i < ITERATIONS; i++)
        release(retain(object));
}

static void alloc_dealloc(Point *object) {
    (void)object;
    for (int i = 0; i < ITERATIONS; i++)
        release([[Point alloc] init]);
}

static void pools(Point *object) {
    for (int i = 0; i < ITERATIONS / POOL_LENGTH; i++) {
        void *pool = objc_autoreleasePoolPush();
        for (int j = 0; j < POOL_LENGTH; j++)
            objc_autorelease(retain(object));
        objc_autoreleasePoolPop(pool);
    }
}

static void weak_load(Point *object) {
    id variable;
    objc_initWeak(&variable, object);
    for (int i = 0; i < ITERATIONS; i++)
        release(objc_loadWeakRetained(&variable));
    objc_destroyWeak(&variable);
}

static void weak_store_clear(Point *object) {
    (void)object;
    id variable = nil;
    for (int i = 0; i < ITERATIONS; i++) {
        id target = [[Point alloc] init];
        objc_storeWeak(&variable, target);
        release(target);
        if (objc_loadWeakRetained(&variable))
            abort();
    }
}

static void associations(Point *object) {
    static char key;
    id values[] = {[[Point alloc] init], [[Point alloc] init]};
    for (int i = 0; i < ITERATIONS; i++) {
        objc_setAssociatedObject(object, &key, values[i % 2], OBJC_ASSOCIATION_RETAIN_NONATOMIC);
        if (objc_getAssociatedObject(object, &key) != values[i % 2])
            abort();
    }
    release(values[0]);
    release(values[1]);
}

static void message_send(Point *object) {
    for (int i = 0; i < ITERATIONS; i++)
        [object touch];
}

struct operation {
    const char *name;
    void (*run)(Point *object);
    int threads;
};

static const struct operation operations[] = {
    {"retain/release", retain_release, 1},
    {"alloc/dealloc", alloc_dealloc, 1},
    {"pools", pools, 1},
    {"weak load", weak_load, 1},
    {"weak store and clear", weak_store_clear, 1},
    {"associations", associations, 1},
    {"objc_msgSend", message_send, 1},
    {"weak load, two threads", weak_load, 2}, // last, as the process is threaded from then on
};

struct timing {
    const struct operation *operation;
    pthread_barrier_t *start;
    double nanoseconds;
};

static double thread_nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec * 1e9 + (double)now.tv_nsec;
}

static void *time_once(void *context) {
    struct timing *timing = context;
    Point *object = [[Point alloc] init];
    pthread_barrier_wait(timing->start);
    double begin = thread_nanoseconds();
    timing->operation->run(object);
    timing->nanoseconds = (thread_nanoseconds() - begin) / ITERATIONS;
    release(object);
    return NULL;
}

static double time_round(const struct operation *operation) {
    pthread_barrier_t start;
    pthread_barrier_init(&start, NULL, operation->threads);
    struct timing own = {operation, &start, 0};
    struct timing other = own;
    pthread_t thread = 0;
    if (operation->threads > 1 && pthread_create(&thread, NULL, time_once, &other) != 0)
        abort();
    time_once(&own);
    if (operation->threads > 1)
        pthread_join(thread, NULL);
    pthread_barrier_destroy(&start);
    return (own.nanoseconds + other.nanoseconds) / operation->threads;
}

static int compare_doubles(const void *first, const void *second) {
    double difference = *(const double *)first - *(const double *)second;
    return (difference > 0) - (difference < 0);
}

// The median: with two threads, the least would be a round in which they did not overlap.
static double time_operation(const struct operation *operation) {
    double rounds[ROUNDS];
    for (int i = 0; i < ROUNDS; i++)
        rounds[i] = time_round(operation);
    qsort(rounds, ROUNDS, sizeof rounds[0], compare_doubles);
    return rounds[ROUNDS / 2];
}

int main(int argc, char **argv) {
    (void)argv;
    if (argc > 1)
        time_round(&(struct operation){"", message_send, 2});
    for (size_t i = 0; i < sizeof operations / sizeof operations[0]; i++)
        printf("%s\t%.2f\n", operations[i].name, time_operation(&operations[i]));
}
