// Each scene, chosen by its name, lets an object die or releases it once too often. The line that
// must be blamed ends with that name.
#import "scope_ends_library.h"

@interface Thing : NSObject
@property(nonatomic, strong) Thing *part;
@end
@implementation Thing
@end

static Thing *kept;
static void *slots[2]; // an element is no holder, and so cannot take the blame
static volatile int one = 1;

SCENE static void fetch(void *into) {
    memcpy(into, (void *)&kept, sizeof(void *));
}

SCENE static void inner_block(void) {
    __unsafe_unretained Thing *outer;
    {
        Thing *inner = [Thing new]; // inner_block
        outer = inner;
        [inner hash];
    }
    [outer hash];
}

SCENE static void loop(void) {
    for (int i = 0; i < one; i++) {
        Thing *each = [Thing new]; // loop
        slots[one] = (__bridge void *)each;
    }
}

SCENE static void pool(void) {
    @autoreleasepool {
        Thing *thing = [Thing new]; // pool
        slots[one] = (__bridge void *)thing;
    }
    one = 1;
}

SCENE static void early_return(void) {
    Thing *other = [Thing new];
    Thing *thing = [Thing new]; // early_return
    slots[one] = (__bridge void *)thing;
    if (one)
        return;
    [other hash];
}

SCENE static void owner(void) {
    Thing *whole = [Thing new]; // owner
    whole.part = kept;
    slots[one] = (__bridge void *)kept;
    kept = nil;
}

SCENE static void by_address(void) {
    Thing *value; // by_address
    fetch((void *)&value);
    [value hash];
}

__attribute__((noinline)) static void tail_call(void) {
    void *raw = slots[0];
    Thing *taken = (__bridge_transfer Thing *)raw; // tail_call
    [taken hash];
}

__attribute__((always_inline)) static void inlined(void) {
    Thing *taken = (__bridge_transfer Thing *)slots[0]; // inlined
    [taken hash];
}

SCENE static void replaced(void) {
    Thing *thing = [Thing new];
    slots[one] = (__bridge void *)thing;
    thing = [Thing new]; // replaced
    [thing hash];
}

SCENE static void set_to_nil(void) {
    Thing *thing = [Thing new];
    slots[one] = (__bridge void *)thing;
    thing = nil; // set_to_nil
}

__attribute__((noinline)) static id result_of(Call *call) {
    [call keepResult:kept];
    id result; // false_return
    [call getResult:(void *)&result];
    return result;
}

SCENE static void use_result_of(Call *call) {
    Thing *thing = result_of(call);
    [thing hash];
}

SCENE static void false_return(void) {
    use_result_of([Call new]);
    [kept hash];
}

__attribute__((noinline)) static id share_with(Call *call) {
    Thing *thing = [Thing new];
    [call keepResult:thing];
    return thing;
}

SCENE static void true_return(void) {
    Call *call = [Call new]; // true_return
    Thing *thing = share_with(call);
    slots[one] = (__bridge void *)thing;
}

__attribute__((noinline)) static id unowned(void) {
    id result; // return_to_pool
    fetch((void *)&result);
    return result;
}

SCENE static void return_to_pool(void) {
    void *(*volatile without_arc)(void) = (void *)unowned;
    @autoreleasepool {
        without_arc();
    }
}

SCENE static void keep(void) {
    kept = [Thing new];
}

SCENE static void forget(void) {
    kept = nil;
}

#define PLAY(scene)                   \
    if (strcmp(argv[1], #scene) == 0) \
    scene()

int main(int argc, char **argv) {
    keep();
    slots[0] = (__bridge void *)kept;
    PLAY(inner_block);
    PLAY(loop);
    PLAY(pool);
    PLAY(early_return);
    PLAY(owner);
    PLAY(by_address);
    PLAY(tail_call);
    PLAY(inlined);
    PLAY(replaced);
    PLAY(set_to_nil);
    PLAY(false_return);
    PLAY(true_return);
    PLAY(return_to_pool);
    forget();
    [(__bridge Thing *)slots[one] hash];
}
