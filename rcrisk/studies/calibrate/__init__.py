"""`rcrisk calibrate`: fitting a confinement model to laboratory tests.

Start at `run.py`. These terms are used throughout:

- A *test* is one specimen, and a *programme* is a series of tests. Cross-validation holds out
  whole programmes.
- An *observation* is one measured value. Its *kind* is the quantity measured, such as M_p.
- An observation is *exact* unless it is only a lower bound, as is the drift of a test that
  ended before it lost its strength.
- The *agreement* is the mean and CoV of measured / predicted.
"""
