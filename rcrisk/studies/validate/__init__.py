"""`rcrisk validate`: comparing predictions with laboratory tests.

Start at `run.py`. A *test* is one specimen, and a *programme* is a series of tests. The *kind* of a
measurement is the quantity measured, such as M_p, and the *agreement* is the mean and CoV of
measured / predicted. A *history* is the recorded moment and drift of a cyclic test.
"""
