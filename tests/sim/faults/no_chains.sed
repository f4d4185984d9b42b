# A waiter's news stops at the first owner.
s/^#define MAX_CHAIN 64/#define MAX_CHAIN 1/
