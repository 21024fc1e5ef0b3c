// Key-value observing, notifications and weak collections.
#include "probe.h"

@interface Subject : Probe
@property(nonatomic) Probe *part;
@property(nonatomic) int level;
@end
@implementation Subject
@end

@interface Watcher : Probe
@end
@implementation Watcher
- (void)observeValueForKeyPath:(NSString *)path
                      ofObject:(id)object
                        change:(NSDictionary *)change
                       context:(void *)context {
    printf("%s changed\n", path.UTF8String);
}
- (void)heard:(NSNotification *)notification {
    puts("heard");
}
@end

SCENE static void observe(void) {
    Subject *subject = [Subject new];
    Watcher *watcher = [Watcher new];
    NSKeyValueObservingOptions both = NSKeyValueObservingOptionOld | NSKeyValueObservingOptionNew;
    [subject addObserver:watcher forKeyPath:@"part" options:both context:NULL];
    [subject addObserver:watcher forKeyPath:@"level" options:both context:NULL];
    subject.part = make(NULL);
    subject.part = make(NULL);
    subject.level = 3;
    [subject removeObserver:watcher forKeyPath:@"part"];
    [subject removeObserver:watcher forKeyPath:@"level"];
    subject.level = 4;
}

SCENE static void outlive_an_observer(void) {
    NSNotificationCenter *center = NSNotificationCenter.defaultCenter;
    @autoreleasepool {
        __attribute__((objc_precise_lifetime)) Watcher *watcher = [Watcher new];
        [center addObserver:watcher selector:@selector(heard:) name:@"news" object:nil];
        [center postNotificationName:@"news" object:nil];
    }
    [center postNotificationName:@"news" object:nil];
}

SCENE static void outlive_members(void) {
    NSHashTable *set = [NSHashTable weakObjectsHashTable];
    NSMapTable *map = [NSMapTable strongToWeakObjectsMapTable];
    NSPointerArray *list = [NSPointerArray weakObjectsPointerArray];
    @autoreleasepool {
        __attribute__((objc_precise_lifetime)) NSMutableArray *owner = [NSMutableArray new];
        for (int i = 0; i < 100; i++) { // enough for each to grow
            [owner addObject:make(NULL)];
            [set addObject:owner[i]];
            [map setObject:owner[i] forKey:@(i)];
            [list addPointer:(__bridge void *)owner[i]];
        }
        [list removePointerAtIndex:0];
    }
    [list compact];
    printf("%lu %d %lu\n", (unsigned long)set.allObjects.count, [map objectForKey:@5] != nil,
           (unsigned long)list.count);
}

int main(void) {
    void (*const scenes[])(void) = {observe, outlive_an_observer, outlive_members};
    for (size_t i = 0; i < sizeof scenes / sizeof *scenes; i++) {
        @autoreleasepool {
            scenes[i]();
        }
    }
}
