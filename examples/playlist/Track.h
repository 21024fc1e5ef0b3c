#import <Foundation/Foundation.h>

@interface Track : NSObject {
    NSString *_title;
}
- (id)initWithTitle:(NSString *)title;
- (NSString *)title;
@end
