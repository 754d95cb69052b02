"""The moment-curvature path under a growing strain. `path` has the algorithm."""
