#import <Foundation/Foundation.h>

@interface Playlist : NSObject {
    NSMutableArray *_tracks;
}
// The file has one title on each line.
- (void)addTracksFromFile:(NSString *)path;
- (NSString *)summary;
@end
