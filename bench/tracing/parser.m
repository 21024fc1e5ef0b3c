// A short test of a recursive parser under ARC, on a Foundation. Like most tests it meets many
// stacks, and each of them only a few times.
#import <Foundation/Foundation.h>

enum { DEPTH = 5, REPEATS = 4 };

@interface Parser : NSObject
@property(nonatomic, copy) NSString *text;
@property(nonatomic) NSUInteger position;
@end

@implementation Parser
- (unichar)peek {
    return self.position < self.text.length ? [self.text characterAtIndex:self.position] : 0;
}

- (BOOL)accept:(unichar)wanted {
    BOOL is_there = [self peek] == wanted;
    self.position += is_there;
    return is_there;
}

- (NSString *)word {
    NSUInteger start = self.position;
    while (isalnum([self peek]))
        self.position++;
    return [self.text substringWithRange:NSMakeRange(start, self.position - start)];
}

- (NSArray *)list {
    NSMutableArray *items = [NSMutableArray array];
    do
        [items addObject:[self value]];
    while ([self accept:',']);
    return [self accept:']'] ? [items copy] : nil;
}

- (NSDictionary *)table {
    NSMutableDictionary *entries = [NSMutableDictionary dictionary];
    do {
        NSString *key = [self word];
        if ([self accept:':'])
            entries[key] = [self value];
    } while ([self accept:',']);
    return [self accept:'}'] ? [entries copy] : nil;
}

- (id)value {
    if ([self accept:'['])
        return [self list];
    return [self accept:'{'] ? [self table] : [self word];
}
@end

static NSString *document(int depth) {
    if (depth == 0)
        return @"aWordThatIsTooLongForAPointer";
    NSString *inner = document(depth - 1);
    return [NSString stringWithFormat:@"[%@,{firstKeyOfTheTable:%@},42]", inner, inner];
}

int main(void) {
    for (int i = 0; i < REPEATS; i++) {
        @autoreleasepool {
            Parser *parser = [Parser new];
            parser.text = document(DEPTH);
            if (![parser value] || parser.position != parser.text.length)
                return 1;
        }
    }
    return 0;
}
