"""Steps that the runs of several commands take."""
