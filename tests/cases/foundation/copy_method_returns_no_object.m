// A method's name begins with "copy", but it returns no object, so its callers are innocent.
// expect: leak NSMutableDataMalloc in -[Board copySelection]
#import <Foundation/Foundation.h>

@interface Board : NSObject
@end
@implementation Board
- (BOOL)copySelection {
    NSMutableData *data = [NSMutableData new]; // here
    [data setLength:8];
    return YES;
}
@end

int main(void) {
    Board *board = [Board new];
    [board copySelection];
    [board copySelection];
    [board release];
}
