# An owner never takes a waiter's context.
s/^\t\t\ttake_context(p, t, donors, donor);/\t\t\t;/
