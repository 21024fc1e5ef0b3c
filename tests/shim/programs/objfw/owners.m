// One object with an owner of each sort that ObjFW has, and another that goes through every stage.
#import <ObjFW/ObjFW.h>

@interface Thing : OFObject
@property(nonatomic) id part;
@end
@implementation Thing
@end

OFMutableArray *array;
OFMutableDictionary *dictionary;
OFMutableSet *set;
Thing *host;
void (^block)(void);
__weak id watcher;

__attribute__((noinline)) static void give_owners(void) {
    Thing *kept = [[Thing alloc] init];
    array = [OFMutableArray arrayWithObjects:@"first", kept, kept, nil];
    [array removeLastObject];
    dictionary = [OFMutableDictionary dictionaryWithObject:kept forKey:@"key"];
    set = [OFMutableSet setWithObjects:kept, nil];
    host = [[Thing alloc] init];
    host.part = kept;
    objc_setAssociatedObject(host, &host, kept, OBJC_ASSOCIATION_RETAIN_NONATOMIC);
    block = ^{
        [kept self];
    };
}

__attribute__((noinline)) static void live_and_die(void) {
    __attribute__((objc_precise_lifetime)) Thing *passing = [[Thing alloc] init];
    watcher = passing;
    objc_setAssociatedObject(passing, &host, @"value", OBJC_ASSOCIATION_COPY);
}

int main(void) {
    @autoreleasepool {
        give_owners();
        live_and_die();
    }
    printf("%zu\n", array.count);
}
