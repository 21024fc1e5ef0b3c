// An exception from the framework unwinds past a release.
// expect: leak Draft in save
// cause: exception
// arc: no
#import "cases.h"
#import <ObjFW/ObjFW.h>

@interface Draft : OFObject
@end
@implementation Draft
@end

SCENE static void save(OFArray *folders) {
    Draft *draft = [[Draft alloc] init];
    [folders objectAtIndex:1];
    objc_release(draft);
}

int main(void) {
    for (int i = 0; i < 2; i++) {
        @autoreleasepool {
            @try {
                save([OFArray array]);
            } @catch (OFOutOfRangeException *exception) {
            }
        }
    }
}
