"""`rcrisk reliability`: the probability of a limit state, and the factor that meets a target."""
