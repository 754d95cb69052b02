"""The limit states of `rcrisk reliability`: the ways in which a member or a joint can fail.

Each limit state has one file. Start at `limit_state.py`, which defines the terms that they share.
"""
