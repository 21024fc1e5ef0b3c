// Shared by the runtime's test programs, each of which passes by exiting with 0.
#import "cases.h"

#include <stdbool.h>

#define CHECK(condition)                                                    \
    do {                                                                    \
        if (!(condition)) {                                                 \
            fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition); \
            exit(1);                                                        \
        }                                                                   \
    } while (0)

#define CHECK_STRING(actual, wanted) CHECK(strcmp(actual, wanted) == 0)

// Keeps ARC from ending a variable's life before its scope ends.
#define PRECISE __attribute__((objc_precise_lifetime))

#if __has_feature(objc_arc)
#define UNBRIDGED(object) ((__bridge void *)(object))
#else
#define UNBRIDGED(object) ((void *)(object))
#endif

// Declared with plain pointers, so that ARC adds no retain of its own around the call.
size_t count_at(const void *object) __asm__("object_getRetainCount_np");
#define COUNT(object) count_at(UNBRIDGED(object))

// A log of what happened, as words, for checking an order.
static char journal[1024];

static inline void note(const char *word) {
    size_t length = strlen(journal);
    snprintf(journal + length, sizeof journal - length, "%s%s", length ? " " : "", word);
}

#define CHECK_JOURNAL(wanted)                                                                    \
    do {                                                                                         \
        if (strcmp(journal, wanted) != 0) {                                                      \
            fprintf(stderr, "%s:%d: \"%s\", not \"%s\"\n", __FILE__, __LINE__, journal, wanted); \
            exit(1);                                                                             \
        }                                                                                        \
        journal[0] = '\0';                                                                       \
    } while (0)

// An object that notes its name when it dies.
@interface Token : NSObject {
  @public
    const char *_name;
}
@end

@implementation Token
- (void)dealloc {
    if (_name)
        note(_name);
#if !__has_feature(objc_arc)
    [super dealloc];
#endif
}
@end

static inline __attribute__((ns_returns_retained)) Token *new_token(const char *name) {
    Token *token = [Token new];
    token->_name = name;
    return token;
}

static inline void run_on_thread(void *(*function)(void *), void *argument) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, function, argument) == 0);
    CHECK(pthread_join(thread, NULL) == 0);
}
