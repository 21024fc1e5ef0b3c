// Three objects in a ring of strong properties.
// expect: retain-cycle Station in close_line
#import "cases.h"

@interface Station : NSObject
@property(nonatomic, strong) Station *next;
@end
@implementation Station
@end

SCENE static void close_line(Station *last, Station *first) {
    last.next = first;
}

int main(void) {
    @autoreleasepool {
        Station *first = [Station new];
        first.next = [Station new];
        first.next.next = [Station new];
        close_line(first.next.next, first);
    }
}
