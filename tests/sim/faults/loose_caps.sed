# An account is charged half.
s|ran_ns \* CAP_WHOLE_CPU / rate|ran_ns * CAP_WHOLE_CPU / 2 / rate|
