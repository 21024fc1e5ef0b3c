// A builder returns the child alone, whose weak parent is then gone.
// expect: early-release Folder in open_entry
#import "cases.h"

@interface Folder : NSObject
- (void)list;
@end
@implementation Folder
- (void)list {
    puts("list");
}
@end

@interface Entry : NSObject
@property(nonatomic, weak) Folder *folder;
@end
@implementation Entry
- (instancetype)initInFolder:(Folder *)folder {
    if ((self = [super init]))
        _folder = folder;
    return self;
}
- (void)reveal {
    [_folder list];
}
@end

SCENE static Entry *open_entry(void) {
    Folder *folder = [Folder new];
    Entry *entry = [[Entry alloc] initInFolder:folder];
    return entry;
}

int main(void) {
    @autoreleasepool {
        [open_entry() reveal];
    }
}
