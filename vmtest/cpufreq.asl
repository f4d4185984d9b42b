/* SPDX-License-Identifier: GPL-2.0-only */
/* Five frequencies for each of two CPUs. The driver writes its choice to a port that nothing reads. */
DefinitionBlock ("", "SSDT", 2, "PRCNTL", "CPUFREQ", 1)
{
	External (\_SB.CPUS.C000, ProcessorObj)
	External (\_SB.CPUS.C001, ProcessorObj)

	Name (\PORT, Package ()
	{
		ResourceTemplate () { Register (SystemIO, 16, 0, 0x880) },
		ResourceTemplate () { Register (SystemIO, 16, 0, 0x882) }
	})

	/* MHz, mW, two latencies in microseconds, the value to write and the one to read back. */
	Name (\STEP, Package ()
	{
		Package () { 3000, 50000, 10, 10, 0, 0 },
		Package () { 2500, 40000, 10, 10, 1, 1 },
		Package () { 2000, 30000, 10, 10, 2, 2 },
		Package () { 1500, 20000, 10, 10, 3, 3 },
		Package () { 1000, 10000, 10, 10, 4, 4 }
	})

	Scope (\_SB.CPUS.C000)
	{
		Method (_PCT) { Return (\PORT) }
		Method (_PSS) { Return (\STEP) }
	}

	Scope (\_SB.CPUS.C001)
	{
		Method (_PCT) { Return (\PORT) }
		Method (_PSS) { Return (\STEP) }
	}
}
