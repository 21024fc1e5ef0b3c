// -getReturnValue: writes an unretained pointer into a strong local.
// expect: use-after-free|over-release Account in call_by_name
#import <Foundation/Foundation.h>

@interface Account : NSObject
@property(nonatomic) int balance;
@end
@implementation Account
@end

@interface Session : NSObject
@property(nonatomic, strong) Account *account;
@end
@implementation Session
@end

__attribute__((noinline)) static id call_by_name(id target, NSString *name) {
    SEL selector = NSSelectorFromString(name);
    NSInvocation *invocation =
        [NSInvocation invocationWithMethodSignature:[target methodSignatureForSelector:selector]];
    invocation.selector = selector;
    [invocation invokeWithTarget:target];
    id result = nil; // here
    [invocation getReturnValue:&result];
    return result;
}

static void show_balance(Session *session) {
    Account *account = call_by_name(session, @"account");
    printf("%d\n", account.balance);
}

int main(void) {
    @autoreleasepool {
        Session *session = [Session new];
        session.account = [Account new];
        @autoreleasepool {
            show_balance(session);
        }
        session.account.balance = 5;
        puts("done");
    }
}
