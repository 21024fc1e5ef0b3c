// A library class for weak_ivars.m. It is built without ARC, as a system framework would be.
#import "image.h"

#include <stdio.h>

@implementation Image
+ (Image *)imageNamed:(const char *)name {
    return [[[self alloc] init] autorelease];
}

- (void)dealloc {
    puts("Image dealloc");
    [super dealloc];
}
@end
