"""A member as designed and as built: M_r, detailing rules and scatter."""
