"""The rules of the design codes, and published formulas, as functions of numbers alone.

`editions/` has one file for each code that a config can name, and `design_code.py` says what such a
file must define. The other files hold standards and formulas that several parts of rcrisk use.

After a clause, † means that it was seen only second-hand, and ‡ that it is from memory. Neither
kind was checked against the official text.
"""
