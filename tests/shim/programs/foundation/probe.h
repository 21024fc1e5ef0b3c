// An object that says when it dies, so that a program's output is its order of teardown.
#include "cases.h"

@interface Probe : NSObject <NSCopying>
@property(readonly) const char *name; // NULL for one that dies silently
@end

@implementation Probe
- (instancetype)initWithName:(const char *)name {
    if ((self = [super init]))
        _name = name;
    return self;
}
- (id)copyWithZone:(NSZone *)zone {
    return [[Probe alloc] initWithName:"copy"];
}
- (void)dealloc {
    if (_name)
        puts(_name);
}
@end

static inline Probe *NS_RETURNS_RETAINED make(const char *name) {
    return [[Probe alloc] initWithName:name];
}

// Leaves the object to the innermost pool alone.
static inline void pooled(id __attribute__((ns_consumed)) object) {
    __autoreleasing id in_pool __attribute__((unused)) = object;
}

static inline void run_threads(int count, void *(*body)(void *)) {
    pthread_t threads[count];
    for (long i = 0; i < count; i++)
        pthread_create(&threads[i], NULL, body, (void *)i);
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
}
