// Manual code in ObjFW's own style, with functions for messages. -dealloc releases one ivar of two.
// expect: leak Label in -[Parcel dealloc]
// cause: not-released-in-dealloc
// holder: Parcel._label
// arc: no
#import "cases.h"
#import <ObjFW/ObjFW.h>

@interface Label : OFObject
@end
@implementation Label
@end

@interface Parcel : OFObject {
    Label *_label;
    OFMutableArray *_stamps;
}
@end
@implementation Parcel
- (instancetype)initWithLabel:(Label *)label {
    self = [super init];
    _label = objc_retain(label);
    _stamps = [[OFMutableArray alloc] init];
    return self;
}
- (void)dealloc {
    objc_release(_stamps);
    [super dealloc];
}
@end

SCENE static void post(void) {
    void *pool = objc_autoreleasePoolPush();
    Label *label = objc_autorelease([[Label alloc] init]);
    objc_release([[Parcel alloc] initWithLabel:label]);
    objc_autoreleasePoolPop(pool);
}

int main(void) {
    post();
    post();
}
