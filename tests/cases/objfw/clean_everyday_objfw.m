// Collections that last, weak variables, associations of each policy, a timer that is stopped and
// an observer that is removed.
// expect: clean
// enable: leak
// prints: 60 kept|copied|0 notes left
#import "cases.h"
#import <ObjFW/ObjFW.h>

static int notes;

@interface Note : OFObject
@property(copy) OFString *text;
@property(weak) Note *next;
@end
@implementation Note
- (instancetype)init {
    notes++;
    return [super init];
}
- (void)notice:(id)sender {
}
- (void)dealloc {
    notes--;
}
@end

OFMutableDictionary *by_name;
OFMutableSet *seen;
OFList *recent;

SCENE static void keep_some(void) {
    by_name = [OFMutableDictionary dictionary];
    seen = [OFMutableSet set];
    recent = [OFList list];
    for (int i = 0; i < 20; i++) {
        OFString *name = [OFString stringWithFormat:@"a name that is long, %d", i];
        by_name[name] = @[ [[OFObject alloc] init], @(i) ];
        [seen addObject:[[OFObject alloc] init]];
        [recent appendObject:[[OFObject alloc] init]];
    }
    printf("%zu kept\n", by_name.count + seen.count + recent.count);
}

SCENE static void use_notes(void) {
    static char strong_key, copy_key;
    Note *first = [[Note alloc] init];
    Note *second = [[Note alloc] init];
    first.next = second;
    first.text = [OFMutableString stringWithString:@"copied"];
    objc_setAssociatedObject(first, &strong_key, second, OBJC_ASSOCIATION_RETAIN);
    objc_setAssociatedObject(second, &copy_key, [first.text mutableCopy], OBJC_ASSOCIATION_COPY);
    __weak Note *watched = first;
    __weak Note *again = watched;
    puts([objc_getAssociatedObject(again.next, &copy_key) UTF8String]);

    OFNotificationCenter *centre = [OFNotificationCenter defaultCenter];
    [centre addObserver:first selector:@selector(notice:) name:@"saved" object:nil];
    [centre postNotificationName:@"saved" object:nil];
    [centre removeObserver:first selector:@selector(notice:) name:@"saved" object:nil];
    [[OFTimer scheduledTimerWithTimeInterval:60
                                      target:first
                                    selector:@selector(description)
                                     repeats:true] invalidate];
}

int main(void) {
    @autoreleasepool {
        keep_some();
        use_notes();
    }
    printf("%d notes left\n", notes);
}
