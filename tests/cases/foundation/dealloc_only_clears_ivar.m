// A -dealloc sets an ivar to nil without releasing it. Its unretained delegate is no leak.
// expect: leak GSMutableArray in -[Deck dealloc]
// cause: not-released-in-dealloc
// holder: Deck.cards
#import <Foundation/Foundation.h>

@interface Deck : NSObject {
    NSMutableArray *cards;
    id delegate;
}
@end
@implementation Deck
- (id)initWithDelegate:(id)object {
    self = [super init];
    cards = [NSMutableArray new];
    delegate = object;
    return self;
}
- (void)dealloc { // here
    cards = nil;
    [super dealloc];
}
@end

@interface MarkedDeck : Deck
@end
@implementation MarkedDeck
@end

id table;

int main(void) {
    table = [NSObject new];
    [[[MarkedDeck alloc] initWithDelegate:table] release];
    return 0;
}
