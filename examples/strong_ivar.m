// No -dealloc here releases the skill, and yet it dies with its dog.
#import <objc/NSObject.h>
#include <stdio.h>

@interface Skill : NSObject
@end

@implementation Skill
- (void)dealloc {
    puts("Skill dealloc");
}
@end

@interface Animal : NSObject
@property(nonatomic, strong) Skill *skill;
@end

@implementation Animal
- (void)dealloc {
    puts("Animal dealloc");
}
@end

@interface Dog : Animal
@end

@implementation Dog
- (void)dealloc {
    puts("Dog dealloc");
}
@end

int main(void) {
    Dog *dog = [Dog new];
    dog.skill = [Skill new];
    dog = nil;
    return 0;
}
