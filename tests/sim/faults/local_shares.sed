# A group is charged only for the CPU that it runs on.
s/^#define MAX_REMOTE_CHARGE 8/#define MAX_REMOTE_CHARGE 0/
s/^#define OWN_EXCESS_GAIN 8/#define OWN_EXCESS_GAIN 0/
