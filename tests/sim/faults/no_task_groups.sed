# Threads compete as if there were no cgroups.
s/policy->ts_group ?: GLOBAL_TS/GLOBAL_TS/
