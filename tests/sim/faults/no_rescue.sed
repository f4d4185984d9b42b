# Threads stay on a CPU that SCHED_FIFO holds.
s/^\t\tcall_rescuer_for_all(cpu);/\t\t;/
