"""Parsing bars, hoops, sizes and materials as drawings write them, in configs and in tables.

A *callout* is the text for one group of bars or one set of hoops, such as `4Ø16` or `Ø8/10`. Its
*labels* are words that say where the bars lie or what they are for, such as `top` or `added`.

The functions raise ValueError with a remedy; the caller adds the file and the key or cell.
"""
