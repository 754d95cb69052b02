"""`rcrisk simulate`: the distribution of M_p / M_r, the safe factor, and what drives it."""
