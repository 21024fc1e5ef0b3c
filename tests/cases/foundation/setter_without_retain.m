// A setter keeps its argument without retaining it. The release in -dealloc is correct.
// expect: use-after-free|over-release GSMutableString in -[Parcel setLabel:]
// cause: unretained-store
// holder: Parcel.label
#import <Foundation/Foundation.h>

@interface Parcel : NSObject {
    NSMutableString *label;
}
- (void)setLabel:(NSMutableString *)text;
@end

@implementation Parcel
- (void)setLabel:(NSMutableString *)text {
    label = text; // here
}
- (void)dealloc {
    [label release];
    [super dealloc];
}
@end

static void address(Parcel *parcel) {
    NSMutableString *text = [[NSMutableString alloc] initWithString:@"12 Harbour Road"];
    [parcel setLabel:text];
    [text release];
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    Parcel *parcel = [Parcel new];
    address(parcel);
    [parcel release];
    [pool release];
    return 0;
}
