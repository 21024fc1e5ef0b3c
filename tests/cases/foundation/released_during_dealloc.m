// A part releases the owner that it never retained, and the owner's -dealloc goes on to free it.
// expect: over-release Owner in -[Part dealloc]
#import <Foundation/Foundation.h>

@interface Part : NSObject {
  @public
    id owner;
}
@end
@implementation Part
- (void)dealloc {
    [owner release]; // here
    [super dealloc];
}
@end

@interface Owner : NSObject {
  @public
    Part *part;
}
@end
@implementation Owner
- (void)dealloc {
    DESTROY(part);
    [super dealloc];
}
@end

int main(void) {
    Owner *owner = [Owner new];
    owner->part = [Part new];
    owner->part->owner = owner;
    [owner release];
    return 0;
}
