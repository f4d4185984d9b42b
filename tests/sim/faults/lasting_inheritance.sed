# An owner keeps a waiter's context after the unlock.
s/^\t\tnudge_inheritor(inheritor);/\t\t;/
