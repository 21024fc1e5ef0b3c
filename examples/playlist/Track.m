#import "Track.h"

@implementation Track
- (id)initWithTitle:(NSString *)title {
    if ((self = [super init]))
        _title = title;
    return self;
}

- (NSString *)title {
    return _title;
}

- (void)dealloc {
    [_title release];
    [super dealloc];
}
@end
