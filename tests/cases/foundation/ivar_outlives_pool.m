// An ivar keeps an autoreleased argument without retaining it.
// expect: use-after-free|over-release GSMutableArray in -[Tally collect:]
// cause: unretained-store
// holder: Tally.rows
#import <Foundation/Foundation.h>

@interface Tally : NSObject {
    NSArray *rows;
}
- (void)collect:(NSArray *)found;
- (NSArray *)rows;
@end

@implementation Tally
- (void)collect:(NSArray *)found {
    rows = found; // here
}
- (NSArray *)rows {
    return rows;
}
- (void)dealloc {
    [rows release];
    [super dealloc];
}
@end

static NSArray *gather(void) {
    return [[NSMutableArray new] autorelease];
}

static void survey(Tally *tally) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    [tally collect:gather()];
    [pool drain];
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Tally *tally = [Tally new];
    survey(tally);
    printf("%d\n", (int)[[tally rows] count]);
    [tally release];
    [pool release];
    return 0;
}
