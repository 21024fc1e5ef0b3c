// Each object's one reference lies in memory that is no object, and a root leads to all of them.
// expect: clean
// enable: leak
// arc: no
// not on objfw: it has no imp_implementationWithBlock
#import "cases.h"
#include <sys/mman.h>

@interface Thing : NSObject
@end
@implementation Thing
@end

struct link {
    struct link *next;
    id thing;
};

struct link *list;
id *inside_block;
id *in_large_block;
id *in_mapping;
uintptr_t tagged;
__thread id in_thread_local;
static pthread_key_t key;
static char association_key;

SCENE static void keep_in_c_memory(void) {
    for (int i = 0; i < 100; i++) {
        struct link *link = malloc(sizeof *link);
        *link = (struct link){list, [Thing new]};
        list = link;
    }
    inside_block = calloc(40, sizeof(id));
    inside_block += 20;
    inside_block[-7] = [Thing new];
    in_large_block = calloc(1 << 20, sizeof(id));
    in_large_block[700000] = [Thing new];
    in_mapping = mmap(NULL, 1 << 20, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    in_mapping[9000] = [Thing new];
    tagged = (uintptr_t)[Thing new] | 1;
}

SCENE static void keep_in_thread(void) {
    in_thread_local = [Thing new];
    pthread_key_create(&key, NULL);
    pthread_setspecific(key, [Thing new]);
}

SCENE static void keep_in_runtime(void) {
    Thing *associated = [Thing new];
    objc_setAssociatedObject([Thing class], &association_key, associated, OBJC_ASSOCIATION_RETAIN);
    [associated release];
    Thing *captured = [Thing new];
    class_addMethod([Thing class], sel_registerName("captured"),
                    imp_implementationWithBlock(^(id receiver) {
                        return captured;
                    }),
                    "@@:");
    [captured release];
}

SCENE static void leave_from_here(void) {
    Thing *volatile local = [Thing new];
    exit(local == nil);
}

int main(void) {
    objc_autoreleasePoolPush();
    [[Thing new] autorelease];
    keep_in_c_memory();
    keep_in_thread();
    keep_in_runtime();
    leave_from_here();
}
