"""The types of the results that studies store, as TypedDicts whose fields are the JSON keys.

A summary is stored as summary.json, and is what `--json` prints. Details are stored as
details.json, and are the further data behind a report. A key that is not required is one that only
some runs have, or that the results of an earlier release lack.
"""
