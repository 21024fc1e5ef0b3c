// Two ivars are released, and only one was given a retain. The unpaired release is the other's.
// expect: over-release GSMutableArray in -[Chain start:]
// cause: unretained-store
// holder: Chain.last
#import <Foundation/Foundation.h>

@interface Chain : NSObject {
    NSArray *first;
    NSArray *last;
}
@end
@implementation Chain
- (void)start:(NSArray *)link {
    first = [link retain];
    last = link; // here
}
- (void)dealloc {
    [last release];
    [first release];
    [super dealloc];
}
@end

int main(void) {
    Chain *chain = [Chain new];
    NSArray *link = [NSMutableArray new];
    [chain start:link];
    [link release];
    [chain release];
}
