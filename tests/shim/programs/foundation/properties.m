#include "probe.h"

@interface Stubborn : Probe
@end
@implementation Stubborn
- (id)copyWithZone:(NSZone *)zone {
    [NSException raise:@"Stubborn" format:@"no copy"];
    return nil;
}
@end

@interface Holder : NSObject
@property(atomic) id shared;
@property(nonatomic) id plain;
@property(atomic, copy) id sharedCopy;
@property(nonatomic, copy) id plainCopy;
@end
@implementation Holder
@end

SCENE static void set_each(Holder *holder, const char *name) {
    @autoreleasepool {
        holder.shared = make(name);
        holder.plain = make(name);
        holder.sharedCopy = make(name);
        holder.plainCopy = make(name);
        holder.shared = holder.shared;
        holder.plain = holder.plain;
    }
}

SCENE static void set_uncounted(Holder *holder) {
    holder.shared = @"a constant string";
    holder.plain = @7;
    holder.sharedCopy = @"tiny";
    holder.plainCopy = nil;
}

SCENE static void fail_to_copy(void) {
    Holder *holder = [Holder new];
    Stubborn *stubborn = [Stubborn new];
    holder.plainCopy = make(NULL);
    @try {
        holder.plainCopy = stubborn;
    } @catch (NSException *exception) {
        puts("caught");
    }
}

// Foundation copies a transform's bytes, and the copy must still start with a count of its own.
SCENE static void copy_bytes(void) {
    __weak id watched;
    @autoreleasepool {
        Holder *holder = [Holder new];
        holder.plain = holder.shared = [NSAffineTransform new];
        holder.plainCopy = holder.plain;
        watched = holder.plainCopy;
    }
    if (watched)
        abort();
}

int main(void) {
    @autoreleasepool {
        copy_bytes();
        Holder *holder = [Holder new];
        set_each(holder, "old");
        set_each(holder, "new");
        set_uncounted(holder);
        fail_to_copy();
        set_each(holder, "final");
        [holder setValue:make("by key") forKey:@"plain"];
    }
}
