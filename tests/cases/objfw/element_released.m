// An element is released by code that only borrowed it from its array.
// expect: over-release Ticket in punch
// arc: no
#import "cases.h"
#import <ObjFW/ObjFW.h>

@interface Ticket : OFObject
@end
@implementation Ticket
@end

SCENE static void punch(OFArray *tickets) {
    objc_release([tickets objectAtIndex:0]); // here
}

int main(void) {
    OFMutableArray *tickets = [[OFMutableArray alloc] init];
    Ticket *ticket = [[Ticket alloc] init];
    [tickets addObject:ticket];
    objc_release(ticket);
    punch(tickets);
    objc_release(tickets);
}
