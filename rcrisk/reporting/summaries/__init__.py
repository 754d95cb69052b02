"""What each study finds, as types, and the folder in which it is stored.

A summary is what `--json` prints. Details are the further data behind a report. A key that is not
required is one that only some runs have, or that the results of an earlier release lack.
"""
