// Three pages are opened and closed, and some of their objects never die. This is for GNUstep Base,
// without ARC.
#import <Foundation/Foundation.h>

@interface Thumbnail : NSObject
@end

@implementation Thumbnail
@end

@interface Page : NSObject {
    Thumbnail *_thumbnail;
}
@end

@implementation Page
- (id)init {
    if ((self = [super init]))
        _thumbnail = [Thumbnail new];
    return self;
}

- (void)dealloc {
    puts("Page dealloc");
    [super dealloc];
}
@end

@interface Cache : NSObject {
    NSMutableArray *_pages;
}
@end

@implementation Cache
- (void)remember:(Page *)page {
    if (!_pages)
        _pages = [NSMutableArray new];
    [_pages addObject:page];
}
@end

static Cache *cache;

static void visit(BOOL is_bookmarked) {
    Page *page = [Page new];
    if (is_bookmarked)
        [cache remember:page];
    [page release];
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    cache = [Cache new];
    visit(NO);
    visit(YES);
    visit(NO);
    [pool release];
    return 0;
}
