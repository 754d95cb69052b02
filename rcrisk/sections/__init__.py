"""Section mechanics as pure JAX functions: from numbers to a moment-curvature path."""
