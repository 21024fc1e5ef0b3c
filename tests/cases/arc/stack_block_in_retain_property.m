// A retain property keeps a stack block, which nothing calls, so the program ends well.
// expect: escaped-block - in configure
// holder: Matcher._test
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

SCENE static void configure(int limit) {
    Test test = ^(int value) {
        return value > limit;
    };
    matcher.test = test; // here
}

int main(int count, char **arguments) {
    matcher = [Matcher new];
    configure(count);
}
