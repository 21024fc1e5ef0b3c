// Stores seeded random values into ivars, in every way that ARC code can, and prints each true
// change: "ivar box old new way". Parts are numbered as they are made, and 0 is nil.
#import "cases.h"

static int parts_made;

@interface Part : NSObject {
  @public
    int _number;
}
@end

@implementation Part
- (id)copy {
    return self;
}
- (id)copyWithZone:(void *)zone {
    return self;
}
@end

@interface Box : NSObject {
  @public
    Part *_plain, *_guarded, *_copied;
    __weak Part *_faint;
}
@property(nonatomic, strong) Part *plain;
@property(atomic, strong) Part *guarded;
@property(nonatomic, copy) Part *copied;
@end

@implementation Box
@end

enum { BOXES = 3, SPARES = 4, ROUNDS = 400 };
static Box *boxes[BOXES];
static Part *spares[SPARES];

static int number_of(Part *part) {
    return part ? part->_number : 0;
}

SCENE static Part *choose_part(void) {
    int choice = (int)(random() % (SPARES + 2));
    if (choice < SPARES && spares[choice])
        return spares[choice];
    if (choice == SPARES)
        return nil;
    Part *part = [Part new];
    part->_number = ++parts_made;
    spares[random() % SPARES] = part;
    return part;
}

static void tell(const char *ivar, int box, int old, int new, const char *way) {
    if (old != new)
        printf("%s %d %d %d %s\n", ivar, box, old, new, way);
}

SCENE static void store(int index, Part *part) {
    Box *box = boxes[index];
    int number = number_of(part);
    switch (random() % 7) {
    case 0:
        tell("_plain", index, number_of(box->_plain), number, "setter");
        box.plain = part;
        break;
    case 1:
        tell("_guarded", index, number_of(box->_guarded), number, "setter");
        box.guarded = part;
        break;
    case 2:
        tell("_copied", index, number_of(box->_copied), number, "setter");
        box.copied = part;
        break;
    case 3:
        tell("_plain", index, number_of(box->_plain), number, "direct");
        box->_plain = part;
        break;
    case 4:
        tell("_guarded", index, number_of(box->_guarded), number, "direct");
        box->_guarded = [part copy];
        break;
    case 5:
        tell("_copied", index, number_of(box->_copied), number, "direct");
        box->_copied = [part copy];
        break;
    default:
        box->_faint = part;
    }
}

int main(void) {
    srandom(7);
    for (int i = 0; i < BOXES; i++)
        boxes[i] = [Box new];
    for (int i = 0; i < ROUNDS; i++) {
        @autoreleasepool {
            store((int)(random() % BOXES), choose_part());
        }
    }
    return 0;
}
