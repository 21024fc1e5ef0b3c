#import <Foundation/Foundation.h>

// `calls` is counted after a message, so that the message is no tail call.
@interface Library : NSObject {
    id kept;
    int calls;
}
- (void)touch:(id)object;
- (void)touchLast:(id)object;
- (void)callTouchLast:(id)object;
- (void)take:(id)object;
- (void)drop;
@end

@interface OtherLibrary : NSObject {
    int calls;
}
- (void)consume:(id)object;
- (void)borrow:(id)object through:(Library *)library;
@end
