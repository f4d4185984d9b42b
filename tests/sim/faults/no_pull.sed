# An idle CPU takes no thread from another.
s/if (cpu_count > 1 && pull(cpu, TIER_NORMAL))/if (false)/
