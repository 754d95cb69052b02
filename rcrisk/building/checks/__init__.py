"""The five checks of a building, with one file for each.

Each check collects the sections and forces of a span or a joint from the frame, and passes them to
the formulas in `rcrisk.checks`, which the `reliability` command uses too.
"""
