#import "Playlist.h"

#import "Track.h"

@implementation Playlist
- (id)init {
    if ((self = [super init]))
        _tracks = [NSMutableArray new];
    return self;
}

- (void)addTracksFromFile:(NSString *)path {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    NSString *text = [NSString stringWithContentsOfFile:path];
    NSEnumerator *lines = [[text componentsSeparatedByString:@"\n"] objectEnumerator];
    NSString *line;
    while ((line = [lines nextObject])) {
        if ([line length] == 0)
            continue;
        Track *track = [[Track alloc] initWithTitle:line];
        [_tracks addObject:track];
    }
    [pool release];
}

- (NSString *)summary {
    unsigned long count = [_tracks count];
    Track *first = [_tracks firstObject];
    return [NSString stringWithFormat:@"%lu tracks, starting with %@", count, [first title]];
}

- (void)dealloc {
    [_tracks release];
    [super dealloc];
}
@end
