"""A faster solver for samples that resemble those of a pilot run. Start at `solve.py`.

The full solver follows the whole moment-curvature path. The short cut goes straight to first yield
and to the ultimate point, from guesses fitted to the pilot's results (`ends.py`). It then looks for
the peak between them (`peak.py`). It also reports whether its answer is reliable.
"""
