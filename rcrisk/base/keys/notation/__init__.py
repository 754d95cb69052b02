"""Bars, hoops, sizes and materials as drawings write them. Configs and tables share this grammar.

Its functions raise ValueError with a remedy; the caller adds the file and the key or cell.
"""
