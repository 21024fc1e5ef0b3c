// A thread that has ended leaves its stale words in a stack that is kept for reuse.
// expect: leak Report in work
// arc: no
#import "cases.h"

@interface Report : NSObject
@end
@implementation Report
@end

pthread_t worker;

SCENE static void *work(void *unused) {
    Report *volatile report = [Report new]; // here
    return report ? NULL : unused;
}

int main(void) {
    [Report class];
    pthread_create(&worker, NULL, work, NULL);
    pthread_join(worker, NULL);
}
