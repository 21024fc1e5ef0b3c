// A download reports to its delegate, but "finished" is never printed, and nothing crashes.
// The delegate property is weak, and the view's only owner is a local in start_download.
#import <objc/NSObject.h>
#include <stdio.h>

@interface ProgressView : NSObject
@end

@implementation ProgressView
- (void)downloadDidFinish {
    puts("finished");
}
@end

@interface Download : NSObject
@property(nonatomic, weak) ProgressView *delegate;
@end

@implementation Download
- (void)finish {
    [self.delegate downloadDidFinish];
}
@end

static void start_download(Download *download) {
    ProgressView *view = [ProgressView new];
    download.delegate = view;
    puts("started");
}

int main(void) {
    @autoreleasepool {
        Download *download = [Download new];
        start_download(download);
        [download finish];
    }
    return 0;
}
