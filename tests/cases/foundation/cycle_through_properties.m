// Synthesized retaining properties, by way of a dictionary and a set.
// expect: retain-cycle Team in found_team
#import <Foundation/Foundation.h>

@interface Team : NSObject {
    NSDictionary *roster;
}
@property(nonatomic, retain) NSDictionary *roster;
@end
@implementation Team
@synthesize roster;
@end

__attribute__((noinline)) static void found_team(void) {
    Team *team = [[Team new] autorelease];
    team.roster = [NSDictionary dictionaryWithObject:[NSSet setWithObject:team] forKey:@"teams"];
    puts("founded");
}

int main(void) {
    NSAutoreleasePool *pool = [NSAutoreleasePool new];
    found_team();
    [pool release];
    return 0;
}
