// A weak cache whose entry is gone at each look-up makes another.
// expect: clean
#import "cases.h"

@interface Glyph : NSObject
- (void)draw;
@end
@implementation Glyph
- (void)draw {
    puts("draw");
}
@end

static __weak Glyph *cache[4];

SCENE static Glyph *glyph_for(int code) {
    Glyph *glyph = cache[code];
    if (!glyph) {
        glyph = [Glyph new];
        cache[code] = glyph;
    }
    return glyph;
}

SCENE static void draw_text(void) {
    for (int code = 0; code < 4; code++)
        [glyph_for(code) draw];
}

int main(void) {
    @autoreleasepool {
        draw_text();
    }
    @autoreleasepool {
        draw_text();
    }
}
