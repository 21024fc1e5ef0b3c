// Stack blocks are copied, or are retained only while their function runs.
// expect: clean
// arc: no
// foundation: no
#import "cases.h"

typedef int (^Test)(int);

@interface Matcher : NSObject
@property(nonatomic, retain) id test;
@property(nonatomic, copy) Test copied;
@end
@implementation Matcher
- (void)dealloc {
    [_test release];
    [_copied release];
    [super dealloc];
}
@end

static Matcher *matcher;

static void *give_back(void *block) {
    [(id)block release];
    return NULL;
}

SCENE static void borrow(int limit) {
    Test test = ^(int value) {
        return value > limit;
    };
    matcher.copied = test;
    [[test retain] autorelease];

    matcher.test = test;
    objc_release(objc_retain(test));
    matcher.test = nil;

    [test retain];
    Block_release(test);

    pthread_t thread;
    pthread_create(&thread, NULL, give_back, [test retain]);
    pthread_join(thread, NULL);
}

SCENE static void run_to_the_end(int limit) {
    matcher.test = ^{
        return limit;
    };
    exit(0);
}

int main(int count, char **arguments) {
    matcher = [Matcher new];
    @autoreleasepool {
        borrow(count);
        borrow(count + 1);
    }
    run_to_the_end(count);
}
