// What GNUstep Base asks of a runtime, and Apple's lifetimes beneath it.
// arc: no
#define _GNU_SOURCE
#import "check.h"

#include <dlfcn.h>

@interface Model : Token
@property(nonatomic, retain) id value;
@end
@implementation Model
+ (void)load {
    [new_token("loaded") autorelease];
}
- (void)dealloc {
    [_value release];
    [super dealloc];
}
- (void)observeValueForKeyPath:(NSString *)path
                      ofObject:(id)object
                        change:(NSDictionary *)change
                       context:(void *)context {
    note([path UTF8String]);
}
- (id)autorelease {
    note("autorelease");
    return [super autorelease];
}
@end

@interface StandIn : NSProxy {
  @public
    id _target;
}
@end
@implementation StandIn
- (NSMethodSignature *)methodSignatureForSelector:(SEL)selector {
    return [_target methodSignatureForSelector:selector];
}
- (void)forwardInvocation:(NSInvocation *)invocation {
    [invocation invokeWithTarget:_target];
}
@end

static void test_pool_can_be_emptied_again_and_again(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    for (int i = 0; i < 2; i++) {
        [new_token("emptied") autorelease];
        [pool emptyPool];
    }
    [new_token("drained") autorelease];
    [pool drain];
    CHECK_JOURNAL("emptied emptied drained");
}

static void test_pool_left_open_by_an_exception(void) {
    NSAutoreleasePool *outer = [NSAutoreleasePool new];
    @autoreleasepool {
        @try {
            [NSAutoreleasePool new];
            [new_token("inner") autorelease];
            [NSException raise:NSGenericException format:@"%d", 1];
        } @catch (NSException *exception) {
            note([[exception reason] UTF8String]);
        }
    }
    [new_token("outer") autorelease];
    [outer drain];
    CHECK_JOURNAL("1 inner outer");
}

static void test_override_runs_once(void) {
    [[Model new] autorelease];
    objc_autorelease([Model new]);
    CHECK_JOURNAL("autorelease autorelease");
}

static void test_key_value_observing(void) {
    Model *model = [Model new], *observer = [Model new];
    model->_name = "model";
    id weak;
    objc_initWeak(&weak, model);
    @autoreleasepool {
        [model addObserver:observer forKeyPath:@"value" options:0 context:NULL];
        model.value = @1;
        [model removeObserver:observer forKeyPath:@"value"];
    }
    CHECK(strstr(journal, "value") && [model class] == [Model class]);
    journal[0] = '\0';
    [model release];
    [observer release];
    CHECK_JOURNAL("model");
    CHECK(weak == nil);
}

static void test_forwarding_and_small_objects(void) {
    StandIn *proxy = [StandIn alloc];
    proxy->_target = @"long enough to be in memory";
    id weak;
    objc_initWeak(&weak, proxy);
    @autoreleasepool {
        CHECK([(NSString *)objc_loadWeak(&weak) rangeOfString:@"enough"].location == 5);
    }
    [proxy release];
    CHECK(weak == nil);
    NSArray *small = @[ @1, @2.5, @"tiny" ];
    CHECK([[small componentsJoinedByString:@" "] isEqual:@"1 2.5 tiny"]);

    @try {
        [[[Token new] autorelease] performSelector:sel_registerName("fly")];
    } @catch (NSException *exception) {
        note([[exception name] UTF8String]);
    }
    CHECK_JOURNAL("NSInvalidArgumentException");
}

static void test_blocks_in_collections(void) {
    Token *captured = new_token("captured");
    id block = [^{
        [captured self];
    } copy];
    [captured release];
    NSArray *array = [[NSArray alloc] initWithObjects:block, nil];
    [block release];
    CHECK_JOURNAL("");
    [array release];
    CHECK_JOURNAL("captured");
}

static void test_bytewise_copy_has_a_count_of_its_own(void) {
    Token *original = [new_token("dead") retain];
    id copy = NSCopyObject(original, 0, NULL);
    CHECK(COUNT(original) == 2 && COUNT(copy) == 1);
    [copy release];
    [original release];
    [original release];
    CHECK_JOURNAL("dead dead");
}

// A slot that stayed registered would be found holding another object when its first one dies.
static void test_compacted_weak_array(void) {
    NSPointerArray *array = [NSPointerArray weakObjectsPointerArray];
    id moved = [Token new], later = [Token new];
    @autoreleasepool {
        [array addPointer:NULL];
        [array addPointer:moved];
        [array compact];
        [array addPointer:later];
        CHECK([array count] == 2 && [array pointerAtIndex:0] == moved);
    }
    [moved release];
    @autoreleasepool {
        CHECK([array pointerAtIndex:0] == NULL && [array pointerAtIndex:1] == later);
    }
    [later release];
}

static void (*base_release)(id, SEL);

static void noting_release(id self, SEL selector) {
    note("swizzled");
    base_release(self, selector);
}

static void test_swizzled_root_is_sent_release(void) {
    static void (*volatile const release)(id) = objc_release;
    id object = new_token("dead");
    Method method = class_getInstanceMethod([NSObject class], @selector(release));
    base_release = (void (*)(id, SEL))method_setImplementation(method, (IMP)noting_release);
    release(object);
    method_setImplementation(method, (IMP)base_release);
    CHECK_JOURNAL("swizzled dead");
}

int main(void) {
    CHECK_JOURNAL("loaded");
    CHECK(dlsym(RTLD_DEFAULT, "arcrt_observe"));
    @autoreleasepool {
        test_pool_can_be_emptied_again_and_again();
        test_pool_left_open_by_an_exception();
        test_override_runs_once();
        test_key_value_observing();
        test_forwarding_and_small_objects();
        test_blocks_in_collections();
        test_bytewise_copy_has_a_count_of_its_own();
        test_compacted_weak_array();
        test_swizzled_root_is_sent_release();
    }
}
