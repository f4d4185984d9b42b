# A waiting RT or FX thread claims no CPU.
s/^\t\tif (claim_cpu(cpu_at(id), rank))/\t\tif (true)/
