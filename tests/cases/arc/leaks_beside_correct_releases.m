// Each object has a correct release that could be taken for that of another reference, which would
// move the blame, or hide an owner from `why`.
// expect: leak Folder in -[Folder dealloc]
// expect: leak Label in -[Shelf setLabel:]
// arc: no
// foundation: no
#import "cases.h"

@interface Folder : NSObject {
    Folder *parent;
}
@end
@implementation Folder
- (id)initWithParent:(Folder *)folder {
    self = [super init];
    [folder retain];
    parent = folder;
    return self;
}
- (void)dealloc {
    [super dealloc];
}
@end

// The release is of the function's own reference, and not of one that an initializer returns.
SCENE static void nest(void) {
    Folder *outer = [Folder new];
    Folder *inner = [[Folder alloc] initWithParent:outer];
    [outer release];
    [inner release];
}

@interface Label : NSObject
@end
@implementation Label
@end

@interface Shelf : NSObject {
    Label *label;
}
@end
@implementation Shelf
- (Label *)newLabel {
    return [Label new];
}
- (void)setLabel:(Label *)given {
    label = [given retain];
}
// The release is of what -newLabel returned, and not of the setter's reference.
- (void)relabel {
    Label *made = [self newLabel];
    [self setLabel:made];
    [made release];
    label = nil;
}
@end

@interface Style : NSObject
@end
@implementation Style
@end

@interface Row : NSObject
@property(nonatomic, retain) Style *style;
@end
@implementation Row
- (void)dealloc {
    [_style release];
    [super dealloc];
}
@end

Row *lasting;

// The release is of the dying row's reference, so the other row still owns the style.
SCENE static void share_style(void) {
    Style *style = [Style new];
    Row *passing = [Row new];
    lasting = [Row new];
    lasting.style = style;
    passing.style = style;
    [style release];
    [passing release];
}

int main(void) {
    nest();
    Shelf *shelf = [Shelf new];
    [shelf relabel];
    [shelf release];
    share_style();
}
