"""The moment-curvature path under monotonic loading. `path.py` describes the algorithm."""
