// A small program with something for every part of a report: an early release, a cycle through a
// block, pools, weak references, an association and marks.
#import <objc/NSObject.h>
#import <objc/runtime.h>

#include <arctrace.h>

@interface Photo : NSObject
@property(strong) Photo *next;
@end

@implementation Photo
@end

@interface Progress : NSObject
@property(strong) NSObject *label;
@end

@implementation Progress
- (void)dealloc {
    _label = nil;
}

- (void)advance {
}
@end

@interface Download : NSObject
@property(weak) Progress *delegate;
@property(copy) void (^completion)(void);
@end

@implementation Download
- (void)receive {
    [self.delegate advance];
}
@end

static Progress *make_progress(void) {
    Progress *progress = [Progress new];
    progress.label = [NSObject new];
    return progress;
}

static void start(Download *download) {
    @autoreleasepool {
        __autoreleasing Progress *pooled = make_progress();
        objc_setAssociatedObject(pooled, "style", [NSObject new], OBJC_ASSOCIATION_RETAIN);
        download.delegate = pooled;
    }
}

static void watch(Download *download) {
    Progress *progress = make_progress();
    download.delegate = progress;
}

static void retry_forever(Download *download) {
    void (^retry)(void) = ^{
        [download receive];
    };
    download.completion = retry;
}

static void load_album(int size) {
    Photo *first = nil;
    for (int i = 0; i < size; i++) {
        Photo *photo = [Photo new];
        photo.next = first;
        first = photo;
    }
}

int main(void) {
    @autoreleasepool {
        Download *download = [Download new];
        start(download);
        watch(download);
        [download receive];
        arctrace_mark("albums");
        load_album(200);
        load_album(100);
        retry_forever([Download new]);
    }
    return 0;
}
