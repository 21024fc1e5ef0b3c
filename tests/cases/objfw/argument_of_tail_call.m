// At -O2, -show ends with a jump, and so does the method that it calls. Neither is on the
// backtrace.
// arc: no
// expect: use-after-free OFUTF8String in -[Shelf initWithLabel:]
// holder: Shelf._label
#import <ObjFW/ObjFW.h>

@interface Shelf : OFObject {
    OFString *_label;
}
@end

@implementation Shelf
- (instancetype)initWithLabel:(OFString *)label {
    self = [super init];
    _label = label; // here
    return self;
}

- (void)show {
    [OFStdOut writeLine:_label];
}
@end

int main(void) {
    void *pool = objc_autoreleasePoolPush();
    Shelf *shelf =
        [[Shelf alloc] initWithLabel:[OFString stringWithFormat:@"the label of shelf %d", 1]];
    objc_autoreleasePoolPop(pool);
    [shelf show];
    [shelf release];
    return 0;
}
