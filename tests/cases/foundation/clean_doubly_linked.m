// A list whose nodes own the next and point back at the last, left alive at exit.
// expect: clean
#import <Foundation/Foundation.h>

@interface Link : NSObject {
    Link *_next, *_previous;
}
@end
@implementation Link
- (Link *)append {
    _next = [Link new];
    _next->_previous = self;
    return _next;
}
@end

@interface List : NSObject {
    Link *_head;
}
@end
@implementation List
- (void)fill {
    Link *last = _head = [Link new];
    int i;
    for (i = 0; i < 5; i++)
        last = [last append];
}
@end

int main(void) {
    [[List new] fill];
    return 0;
}
