// @try, @synchronized, and the unwinding of a thread that exits or is cancelled.
// arc: no
#import "check.h"

#include <objc/hooks.h>

#include <unistd.h>
#include <unwind.h>

int objc_sync_exit(id object);

@interface Special : Token
@end
@implementation Special
@end

@interface Box : NSObject
@end
@implementation Box
+ (id)exceptionWithForeignException:(struct _Unwind_Exception *)exception {
    _Unwind_DeleteException(exception);
    return [[self new] autorelease];
}
@end

SCENE static void throw_object(id object) {
    @throw object;
}

static void test_first_matching_clause_catches(void) {
    id objects[] = {[Special new], [Token new], [NSObject new], @"tiny", nil};
    for (int i = 0; i < 5; i++) {
        @try {
            throw_object(objects[i]);
        } @catch (Special *special) {
            note("special");
        } @catch (Token *token) {
            note("token");
        } @catch (id other) {
            note(other == objects[i] ? "id" : "wrong");
        }
        [objects[i] release];
    }
    CHECK_JOURNAL("special token id id id");
}

static void test_exception_owns_its_object(void) {
    @try {
        void *pool = objc_autoreleasePoolPush();
        @try {
            @try {
                throw_object([new_token("dead") autorelease]);
            } @catch (Token *token) {
                note("inner");
                @throw;
            }
        } @finally {
            objc_autoreleasePoolPop(pool);
            note("finally");
        }
    } @catch (...) {
        note("outer");
    }
    CHECK_JOURNAL("inner finally outer dead");
}

static void delete_foreign(_Unwind_Reason_Code reason, struct _Unwind_Exception *exception) {
    note("deleted");
}

SCENE static void throw_foreign(void) {
    static struct _Unwind_Exception exception;
    exception =
        (struct _Unwind_Exception){.exception_class = 1, .exception_cleanup = delete_foreign};
    _Unwind_RaiseException(&exception);
}

static Class box_for(int64_t exception_class) {
    return [Box class];
}

static void test_foreign_exception(void) {
    @try {
        @try {
            throw_foreign();
        } @catch (id object) {
            note("wrong");
        } @catch (...) {
            note("inner");
            @throw;
        } @finally {
            note("finally");
        }
    } @catch (...) {
        note("outer");
    }
    CHECK_JOURNAL("inner finally outer deleted");

    _objc_class_for_boxing_foreign_exception = box_for;
    @autoreleasepool {
        @try {
            throw_foreign();
        } @catch (Box *box) {
            note("boxed");
        }
    }
    CHECK_JOURNAL("deleted boxed");
}

static id monitor;
static long total;

static void *end_while_synchronized(void *is_cancelled) {
    @try {
        @synchronized(monitor) {
            if (!is_cancelled)
                pthread_exit(NULL);
            pthread_cancel(pthread_self());
            pause();
        }
    } @catch (id object) {
        note("wrong");
    } @finally {
        note("finally");
    }
    return NULL;
}

static void *add_under_monitor(void *unused) {
    for (int i = 0; i < 20000; i++) {
        @synchronized(monitor) {
            @synchronized(monitor) {
                total++;
            }
        }
    }
    return NULL;
}

static void test_synchronized(void) {
    monitor = [NSObject new];
    run_on_thread(end_while_synchronized, NULL);
    run_on_thread(end_while_synchronized, &total);
    CHECK_JOURNAL("finally finally");
    CHECK(objc_sync_exit(monitor) != 0);

    pthread_t thread;
    pthread_create(&thread, NULL, add_under_monitor, NULL);
    add_under_monitor(NULL);
    pthread_join(thread, NULL);
    CHECK(total == 40000);
}

int main(void) {
    test_first_matching_clause_catches();
    test_exception_owns_its_object();
    test_foreign_exception();
    test_synchronized();
}
