// An override of -release also releases another object, each time.
// expect: over-release|use-after-free GSMutableArray in -[Cursor release]
#import <Foundation/Foundation.h>

@interface Cursor : NSObject {
    NSArray *rows;
}
@end
@implementation Cursor
- (id)init {
    self = [super init];
    rows = [NSMutableArray new];
    return self;
}
- (oneway void)release {
    [rows release]; // here
    [super release];
}
@end

int main(void) {
    Cursor *cursor = [[Cursor new] retain];
    [cursor release];
    [cursor release];
}
