"""A quicker way to a sample's results, for samples that are like those of a pilot run.

The full solver follows the whole moment-curvature path. The short cut goes straight to first yield
and to the ultimate point, from guesses that the pilot has taught it (`ends`), and then looks for
the peak between them (`peak`). It says whether it is sure of its answer. Start with `solve`.
"""
