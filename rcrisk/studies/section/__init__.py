"""`rcrisk section`: one section's moment-curvature curve, at its nominal values."""
