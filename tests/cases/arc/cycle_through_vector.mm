// A parent keeps its children in a C++ vector, and each child holds its parent strongly.
// expect: retain-cycle Folder
#import "cases.h"
#include <vector>

@interface Folder : NSObject
@property(nonatomic, strong) Folder *parent;
@end
@implementation Folder {
    std::vector<Folder *> _children;
}
- (void)add:(Folder *)child {
    _children.push_back(child);
    child.parent = self;
}
@end

SCENE static void browse() {
    Folder *root = [Folder new];
    for (int i = 0; i < 5; i++)
        [root add:[Folder new]];
}

int main() {
    @autoreleasepool {
        browse();
    }
}
