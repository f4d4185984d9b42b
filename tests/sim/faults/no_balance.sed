# Busy CPUs never compare their threads.
s/^\treturn lag_ns > 0;/\treturn false;/
