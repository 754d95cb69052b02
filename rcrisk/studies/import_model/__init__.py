"""`rcrisk import`: a member table from an analysis model."""
