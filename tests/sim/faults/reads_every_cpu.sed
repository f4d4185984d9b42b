# A wake-up reads every CPU.
s/^\trank = t->run.rank;$/\tbpf_for(rank, 0, cpu_count) (void)*(volatile u32 *)\&cpu_at(rank)->status.rank; \0/
