"""`rcrisk simulate`: the distribution of a member's overstrength M_p / M_r, by Monte Carlo."""
