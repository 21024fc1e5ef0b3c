// A block of main is retained for the whole of the program.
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

int main(int count, char **arguments) {
    matcher = [Matcher new];
    matcher.test = ^{
        return count;
    };
}
