"""`rcrisk building`: the capacity-design checks of every member and joint, and proposed changes.

Start at `run.py`. A check *misses* if its probability of failure, given that the hinges form, is
above the target. A *proposal* is a change to one member or joint, made to *cure* the checks that
miss or that fail the design code's rule.
"""
