// A helper that dies with its host, and wants to unregister from it on the way out.
#import <objc/NSObject.h>
#include <objc/runtime.h>
#include <stdio.h>

@interface Document : NSObject
@end

@implementation Document
@end

@interface Helper : NSObject
@property(nonatomic, weak) Document *host;
@end

@implementation Helper
- (void)dealloc {
    puts(_host ? "unregistered" : "the host is nil");
}
@end

static char helper_key;

static void attach_helper(Document *document) {
    Helper *helper = [Helper new];
    helper.host = document;
    objc_setAssociatedObject(document, &helper_key, helper, OBJC_ASSOCIATION_RETAIN_NONATOMIC);
}

int main(void) {
    Document *document = [Document new];
    attach_helper(document);
    document = nil;
    return 0;
}
