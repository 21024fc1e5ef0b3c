// Objective-C++: C++ objects in ivars and blocks, and exceptions of both languages.
#import "check.h"

#include <objc/hooks.h>

#include <exception>

extern "C" void call_with_objc_handlers(void (*function)(void), void (*record)(const char *));

static bool constructor_throws;

struct Member {
    int value = 7;
    Member() {
        if (constructor_throws)
            throw 1;
    }
    Member(const Member &other) : value(other.value + 1) {}
    Member &operator=(const Member &other) {
        value = other.value + 10;
        return *this;
    }
    ~Member() {
        note("~Member");
    }
};

struct Guard {
    ~Guard() {
        note("~Guard");
    }
};

@interface Base : NSObject {
    Guard _guard;
}
@end
@implementation Base
@end

@interface Derived : Base
@property(atomic) Member member;
@end
@implementation Derived
@end

SCENE static void throw_token() {
    @throw new_token("dead");
}

SCENE static void throw_number() {
    throw 42;
}

SCENE static void test_ivars() {
    {
        PRECISE Derived *object = [Derived new];
        CHECK(object.member.value == 8);
        journal[0] = '\0';
    }
    CHECK_JOURNAL("~Member ~Guard");

    constructor_throws = true;
    try {
        (void)[Derived new];
    } catch (int) {
        note("caught");
    }
    constructor_throws = false;
    CHECK_JOURNAL("~Guard caught");
}

static int (^kept)(void);

SCENE static void keep_block() {
    Member captured;
    __block Member shared;
    kept = ^{
        return captured.value * 100 + shared.value;
    };
}

SCENE static void test_blocks() {
    keep_block();
    journal[0] = '\0';
    CHECK(kept() == 908);
    kept = nil;
    CHECK_JOURNAL("~Member ~Member");
}

SCENE static void test_cxx_catches_objects() {
    @autoreleasepool {
        try {
            try {
                Guard guard;
                throw_token();
            } catch (const std::exception &) {
                note("wrong");
            } catch (void *) {
                note("wrong");
            } catch (Derived *) {
                note("wrong");
            } catch (...) {
                note("any");
                throw;
            }
        } catch (Token *token) {
            note(token->_name[0] == 'd' ? "token" : "wrong");
        }
    }
    CHECK_JOURNAL("~Guard any token dead");
}

SCENE static void test_exception_ptr_keeps_the_object() {
    std::exception_ptr saved;
    @autoreleasepool {
        try {
            throw_token();
        } catch (...) {
            saved = std::current_exception();
        }
    }
    static std::exception_ptr *current;
    current = &saved;
    call_with_objc_handlers([] { std::rethrow_exception(*current); }, note);
    CHECK_JOURNAL("finally object");
    saved = nullptr;
    CHECK_JOURNAL("dead");
}

SCENE static void through_finally(void (*function)()) {
    @try {
        function();
    } @finally {
        note("finally");
    }
}

SCENE static void test_finally() {
    try {
        through_finally(throw_number);
    } catch (int number) {
        CHECK(number == 42);
    } @
    autoreleasepool {
        @try {
            through_finally(throw_token);
        } @catch (id object) {
            note("object");
        }
    }
    CHECK_JOURNAL("finally finally object dead");
    run_on_thread(
        [](void *) -> void * {
            through_finally([] { pthread_exit(nullptr); });
            return nullptr;
        },
        nullptr);
    CHECK_JOURNAL("finally");
}

SCENE static void test_cxx_exception_in_objc_frames() {
    try {
        call_with_objc_handlers(throw_number, note);
    } catch (int number) {
        CHECK(number == 42);
    }
    CHECK_JOURNAL("finally other");
}

int main() {
    _objc_class_for_boxing_foreign_exception = nullptr; // GNUstep Base would box C++ exceptions
    test_ivars();
    test_blocks();
    test_cxx_catches_objects();
    test_exception_ptr_keeps_the_object();
    test_finally();
    test_cxx_exception_in_objc_frames();
    CHECK(std::uncaught_exceptions() == 0 && !std::current_exception());
}
