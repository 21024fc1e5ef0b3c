// A setter releases the old value before it retains the new one, and they are the same.
// expect: use-after-free Font in -[Style setFont:]
// arc: no
#import "cases.h"

@interface Font : NSObject
@end
@implementation Font
@end

@interface Style : NSObject {
    Font *_font;
}
@end
@implementation Style
- (Font *)font {
    return _font;
}
- (void)setFont:(Font *)font {
    [_font release];
    _font = [font retain];
}
@end

int main(void) {
    Style *style = [Style new];
    Font *font = [Font new];
    [style setFont:font];
    [font release];
    [style setFont:[style font]];
}
