// Prints a summary of the playlist in the files that are named on the command line.
#import "Playlist.h"

int main(int argc, char **argv) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Playlist *playlist = [Playlist new];
    int i;
    for (i = 1; i < argc; i++)
        [playlist addTracksFromFile:[NSString stringWithUTF8String:argv[i]]];
    puts([[playlist summary] UTF8String]);
    [playlist release];
    [pool release];
    return 0;
}
