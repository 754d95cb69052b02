"""The section solver: one sample's moment-curvature response, as pure JAX functions.

`model.py` describes a section, `build.py` turns one sample of it into stress-strain curves and
regions, and `capacity.py` solves that sample. Inside the solver, units are N and mm. Compression is
positive, and depth runs down from the compression face. A "plane" is a linear strain profile, and
the "path" is the moment-curvature curve under a constant axial load.
"""
