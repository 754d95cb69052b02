"""The cyclic solver: a fibre section taken through a history of curvatures. See `path.py`."""
