// Commits the fault that its argument names, for the test to read what the runtime says.
// arc: no
#import "check.h"

#include <objc/objc-exception.h>

static id weak;

@interface Faulty : NSObject {
  @public
    void (^_in_dealloc)(id);
}
@end
@implementation Faulty
- (void)dealloc {
    _in_dealloc(self);
    [super dealloc];
}
@end

static void in_dealloc(void (^action)(id)) {
    Faulty *object = [Faulty new];
    object->_in_dealloc = action;
    [object release];
}

static id dead_token(void) {
    id token = [Token new];
    [token release];
    return token;
}

static void *pop(void *token) {
    objc_autoreleasePoolPop(token);
    return NULL;
}

static void pop_token_whose_place_is_reused(void) {
    void *stale = objc_autoreleasePoolPush();
    pop(stale);
    objc_autoreleasePoolPush();
    pop(stale);
}

static void overwrite_weak(void) {
    id object = [Token new];
    objc_storeWeak(&weak, object);
    weak = [Token class];
    [object release];
    CHECK(weak == [Token class]);
}

static void call_dead_block(int captured) {
    int (^block)(void) = [^{
        return captured;
    } copy];
    [block release];
    block();
}

static void call_dead_block_for_result_in_memory(int captured) {
    struct extent {
        long values[5];
    };
    struct extent (^block)(void) = [^{
        return (struct extent){{captured}};
    } copy];
    [block release];
    block();
}

static void report_uncaught(id exception) {
    fprintf(stderr, "handler saw %s\n", object_getClassName(exception));
}

int main(int argc, char **argv) {
    CHECK(argc == 2);
#define FAULT(name) if (strcmp(argv[1], name) == 0)
    FAULT("weak-to-dying")
    in_dealloc(^(id self) {
        objc_storeWeak(&weak, self);
    });
    FAULT("release-while-dying")
    in_dealloc(^(id self) {
        [self release];
    });
    FAULT("weak-overwritten") overwrite_weak();
    FAULT("stale-token") pop_token_whose_place_is_reused();
    FAULT("wild-token") pop(argv);
    FAULT("foreign-token") run_on_thread(pop, objc_autoreleasePoolPush());
    FAULT("no-pool")[[Token new] autorelease];
    FAULT("unrecognized")[[Token new] performSelector:sel_registerName("fly")];
    FAULT("dead-message")[dead_token() hash];
    FAULT("dead-retain") weak = objc_retain(dead_token());
    FAULT("dead-block") call_dead_block(argc);
    FAULT("dead-block-stret") call_dead_block_for_result_in_memory(argc);
    FAULT("uncaught") {
        objc_setUncaughtExceptionHandler(report_uncaught);
        @throw [Token new];
    }
}
