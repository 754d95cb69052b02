"""Where the concrete and the bars of a section are. Lengths are in mm."""
