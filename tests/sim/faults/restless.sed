# Busy CPUs pull threads that are not behind.
s/ && waiter_lags(lag);/;/
