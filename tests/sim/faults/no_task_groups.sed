# Threads compete as if there were no cgroups.
s/find_leaf(t, place.ts_group,/find_leaf(t, GLOBAL_TS,/
