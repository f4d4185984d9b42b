# Busy CPUs never compare their threads.
s/ && waiter_lags(lag);/ \&\& false;/
