"""`rcrisk sweep`: the overstrength over a grid of sections."""
