// What ObjFW's pools allow: none on the main thread or an OFThread, one that is never popped, and
// one that is popped twice. The oldest entry goes first.
// expect: clean
// prints: 1|2|3|4|5|6|end
// arc: no
#import "cases.h"
#import <ObjFW/ObjFW.h>

@interface Note : OFObject {
  @public
    int _number;
}
@end
@implementation Note
- (void)dealloc {
    printf("%d\n", _number);
    [super dealloc];
}
@end

static void leave_note(int number) {
    Note *note = objc_autorelease([[Note alloc] init]);
    note->_number = number;
}

int main(void) {
    leave_note(0);
    void *pool = objc_autoreleasePoolPush();
    objc_autoreleasePoolPush();
    leave_note(1);
    leave_note(2);
    objc_autoreleasePoolPop(pool);

    leave_note(3);
    objc_autoreleasePoolPop(pool);
    leave_note(4);
    objc_autoreleasePoolPush();
    leave_note(5);
    objc_autoreleasePoolPop(pool);

    OFThread *thread = [OFThread threadWithBlock:^id {
        leave_note(6);
        return nil;
    }];
    [thread start];
    [thread join];
    puts("end");
}
