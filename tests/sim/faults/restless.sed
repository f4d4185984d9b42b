# Busy CPUs pull threads that are not behind.
s/^\treturn lag_ns > 0;/\treturn true;/
