// Without ARC, a child retains its parent.
// expect: retain-cycle Album in -[Track initWithAlbum:]
// arc: no
#import "cases.h"

@interface Track : NSObject {
    id _album;
}
@end
@implementation Track
- (id)initWithAlbum:(id)album {
    if ((self = [super init]))
        _album = [album retain];
    return self;
}
@end

@interface Album : NSObject {
    Track *_track;
}
@end
@implementation Album
- (void)load {
    _track = [[Track alloc] initWithAlbum:self];
}
@end

int main(void) {
    Album *album = [Album new];
    [album load];
    [album release];
}
