// A returned object skips the pool exactly when its own caller claims it at once.
#import "check.h"

void *claim(void *object) __asm__("objc_retainAutoreleasedReturnValue");
void *autorelease(void *object) __asm__("objc_autorelease");

@interface Holder : NSObject
@property(atomic, strong) Token *token;
@end
@implementation Holder
@end

__attribute__((noinline)) Token *make(const char *name) {
    return new_token(name);
}

static Token *kept;

__attribute__((noinline)) Token *borrow(void) {
    return kept;
}

// The same function as code without ARC sees it.
static void *(*volatile const make_unclaimed)(const char *) = (void *(*)(const char *))make;

static void *volatile passed;

__attribute__((noinline)) void *pass_on(void *object) {
    return passed = object;
}

__attribute__((noinline)) void *make_by_plain_autorelease(void) {
    return autorelease((__bridge_retained void *)new_token("plain"));
}

static Token *(*volatile const make_plainly)(void) = (Token * (*)(void)) make_by_plain_autorelease;
static Token *(*volatile const pass_on_as_object)(void *) = (Token * (*)(void *)) pass_on;

SCENE static void use_made(void) {
    PRECISE Token *token = make("claimed");
    CHECK(COUNT(token) == 1);
}

SCENE static void use_borrowed(void) {
    PRECISE Token *token = borrow();
    CHECK(COUNT(token) == 2);
}

SCENE static void use_property(Holder *holder) {
    PRECISE Token *token = holder.token;
    CHECK(token);
}

SCENE static void use_plain(void) {
    PRECISE Token *token = make_plainly();
    CHECK(COUNT(token) == 2);
}

// The object is on top of the pool and is claimed, but not from the function that put it there.
SCENE static void use_through_middleman(void) {
    PRECISE Token *token = pass_on_as_object(pass_on(make_unclaimed("middleman")));
    CHECK(COUNT(token) == 2);
}

// On aarch64 at -O0, these claim by a tail call, once their frames are gone.

__attribute__((noinline, ns_returns_retained)) Token *pass_on_from_empty_frame(void) {
    return make("empty");
}

__attribute__((noinline, ns_returns_retained)) Token *pass_on_from_frame(const char *name) {
    return make(name);
}

SCENE static void use_passed_on(void) {
    PRECISE Token *first = pass_on_from_empty_frame();
    PRECISE Token *second = pass_on_from_frame("frame");
    CHECK(COUNT(first) == 1 && COUNT(second) == 1);
}

int main(void) {
    // Taking the address changes how a program that is not position-independent calls it.
#ifdef TAKES_ADDRESS
    passed = (void *)claim;
#endif
    Holder *holder = [Holder new];
    holder.token = new_token(NULL);
    kept = new_token(NULL);
    @autoreleasepool {
        // The first claim goes through a slot that may not be bound yet.
        for (int i = 0; i < 2; i++)
            use_made();
        CHECK_JOURNAL("claimed claimed");
        use_passed_on();
        CHECK_JOURNAL("frame empty");
        use_property(holder);
        use_borrowed();
        CHECK(objc_arc_autorelease_count_np() == 0);

        use_plain();
        use_through_middleman();
        CHECK(objc_arc_autorelease_count_np() == 2);
    }
    CHECK_JOURNAL("middleman plain");
}
