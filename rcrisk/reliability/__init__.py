"""A limit state's probability, its derivatives, and the factor that meets a target."""
