"""From users' files to a checked config, and from a config to the kernel's numbers.

Start with `loading.py`. `overrides.py` has the rule by which a config is changed.
"""
