// -dealloc puts self in an array.
// expect: resurrection Sheet in -[Sheet dealloc]
#import <Foundation/Foundation.h>

static NSMutableArray *closed;

@interface Sheet : NSObject
@end
@implementation Sheet
- (void)dealloc {
    [closed addObject:self];
    [super dealloc];
}
@end

int main(void) {
    closed = [NSMutableArray new];
    [[Sheet new] release];
    return 0;
}
