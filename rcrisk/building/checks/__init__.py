"""One file for each check of a building.

Each gathers what acts on a span or a joint from the frame, and puts it into the formulas of
`rcrisk.checks`, which `reliability` uses too.
"""
