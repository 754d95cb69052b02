"""The capacity design of a whole building, on one set of samples, and the changes that cure it.

Start with `checking.py`, which makes every check in `checks/` on every span and joint of a frame.
`proposals.py` then tries the changes in `cures/`. Units are mm, MPa, kN and kNm.
"""
