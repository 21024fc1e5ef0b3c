// Each of ObjFW's collections holds its own owner.
// expect: retain-cycle Shelf in fill_array
// expect: retain-cycle Index in fill_dictionary
// expect: retain-cycle Club in fill_set
// expect: retain-cycle Queue in fill_list
#import "cases.h"
#import <ObjFW/ObjFW.h>

@interface Shelf : OFObject
@property(nonatomic) OFMutableArray *items;
@end
@implementation Shelf
@end

SCENE static void fill_array(void) {
    Shelf *owner = [[Shelf alloc] init];
    owner.items = [OFMutableArray array];
    [owner.items addObject:owner];
}

@interface Index : OFObject
@property(nonatomic) OFMutableDictionary *items;
@end
@implementation Index
@end

SCENE static void fill_dictionary(void) {
    Index *owner = [[Index alloc] init];
    owner.items = [OFMutableDictionary dictionary];
    [owner.items setObject:owner forKey:@"self"];
}

@interface Club : OFObject
@property(nonatomic) OFMutableSet *items;
@end
@implementation Club
@end

SCENE static void fill_set(void) {
    Club *owner = [[Club alloc] init];
    owner.items = [OFMutableSet set];
    [owner.items addObject:owner];
}

@interface Queue : OFObject
@property(nonatomic) OFList *items;
@end
@implementation Queue
@end

SCENE static void fill_list(void) {
    Queue *owner = [[Queue alloc] init];
    owner.items = [OFList list];
    [owner.items appendObject:owner];
}

int main(void) {
    @autoreleasepool {
        fill_array();
        fill_dictionary();
        fill_set();
        fill_list();
    }
}
