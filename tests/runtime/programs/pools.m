// Autorelease pools: order, nesting, pages and thread exit.
// arc: no
#import "check.h"

static int deaths;

// Each one autoreleases the next as it dies.
@interface Chain : NSObject {
  @public
    int _left;
}
@end
@implementation Chain
- (void)dealloc {
    deaths++;
    @autoreleasepool {
        [[NSObject new] autorelease];
    }
    if (_left)
        ((Chain *)[[Chain new] autorelease])->_left = _left - 1;
    [super dealloc];
}
@end

static void test_last_in_is_first_out(void) {
    @autoreleasepool {
        [new_token("a") autorelease];
        @autoreleasepool {
            [new_token("b") autorelease];
        }
        [new_token("c") autorelease];
        note("end");
    }
    CHECK_JOURNAL("b end c a");
}

static void test_pop_takes_inner_pools(void) {
    void *outer = objc_autoreleasePoolPush();
    [new_token("outer") autorelease];
    objc_autoreleasePoolPush();
    [new_token("inner") autorelease];
    objc_autoreleasePoolPop(outer);
    CHECK_JOURNAL("inner outer");
}

// Every height near the end of a page is tried, for a boundary and for a drain that adds entries.
static void test_across_pages(void) {
    id filler = [NSObject new];
    for (int height = 495; height < 520; height++) {
        deaths = 0;
        @autoreleasepool {
            for (int i = 0; i < height; i++)
                [[filler retain] autorelease];
            @autoreleasepool {
                ((Chain *)[[Chain new] autorelease])->_left = 3;
                for (int i = 0; i < 1100; i++)
                    [[filler retain] autorelease];
            }
            CHECK(deaths == 4);
            CHECK(objc_arc_autorelease_count_for_object_np(filler) == (size_t)height);
        }
        CHECK(COUNT(filler) == 1);
    }
    [filler release];
}

static long mapped_kilobytes(void) {
    char line[128];
    FILE *file = fopen("/proc/self/status", "r");
    do
        CHECK(file && fgets(line, sizeof line, file));
    while (strncmp(line, "VmSize:", strlen("VmSize:")) != 0);
    fclose(file);
    return strtol(line + strlen("VmSize:"), NULL, 10);
}

// Boundaries fill pages as objects do. The second round grows a chain that has been cut short.
static void test_large_pool_gives_pages_back(void) {
    enum { ENTRIES = 1000 * 500, NEEDED_KILOBYTES = ENTRIES / 128, SPARE_KILOBYTES = 1200 };
    for (int round = 0; round < 2; round++) {
        long before = mapped_kilobytes();
        void *pool = objc_autoreleasePoolPush();
        for (int i = 0; i < ENTRIES; i++)
            objc_autoreleasePoolPush();
        CHECK(mapped_kilobytes() < before + NEEDED_KILOBYTES + SPARE_KILOBYTES);
        objc_autoreleasePoolPop(pool);
        CHECK(mapped_kilobytes() < before + SPARE_KILOBYTES);
    }
}

static void autorelease_late(void *name) {
    objc_autorelease(new_token(name));
}

static void *leave_pools_open(void *key) {
    objc_autorelease(new_token("no-pool"));
    objc_autoreleasePoolPush();
    objc_autorelease(new_token("open"));
    pthread_setspecific(*(pthread_key_t *)key, "destructor");
    pthread_exit(NULL);
}

static void test_thread_exit_drains(void) {
    pthread_key_t key;
    pthread_key_create(&key, autorelease_late);
    run_on_thread(leave_pools_open, &key);
    CHECK_JOURNAL("open no-pool destructor");
}

int main(int argc, char **argv) {
    if (argc > 1)
        test_large_pool_gives_pages_back();
    test_last_in_is_first_out();
    test_pop_takes_inner_pools();
    test_across_pages();
    test_thread_exit_drains();
    objc_autorelease([NSObject new]); // what a pool holds at exit is no leak to a sanitizer
}
