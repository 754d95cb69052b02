"""One sample's moment-curvature response, as pure JAX functions of plain data."""
