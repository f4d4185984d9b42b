# The reserve is never due.
s/^\treturn unlikely(!is_before(now, cpu->reserve.opens_at))/\treturn false/
