# A task group has its whole weight on every CPU.
s/((load << 24) \/ machine_load(node, now))/(1 << 24)/
