"""The capacity-design checks of a whole building, and the changes that make failing members pass.

Start with `checking.py`, which makes every check in `checks/` on every span and joint of a frame,
all on one set of Monte Carlo samples. `revising.py` then tries the changes in `cures/`, and
`proposals.py` lists those that were adopted.

These terms are used throughout:

- A check's *owner* is the span or the joint that is checked. `rcrisk.frame` defines those two.
- *Sway* is the frame's sideways movement in an earthquake. Its *direction*, or *axis*, is in
  degrees from x in plan. Its *sense* is 1 along that direction, and -1 against it.
- M_r is a section's design moment. Its *probable* moment is the code's estimate of the hinge's
  strength: M_r times the code's overstrength factor. M_p is the peak moment in one sample.
- A *real* force or strength is that in one sample, with no safety factor.
- The *target* is the largest acceptable probability of failure of one check, given that the
  hinges form. A check *misses* the target if its probability is higher.
- A *cure* is a search for the lightest added reinforcement with which a check meets both the
  target and the design code.

Units are mm, MPa, kN and kNm. An axial load is positive in compression.
"""
