"""The design codes and published formulas. They take numbers and give numbers.

`editions/` has one file for each code that a config can name, and `design_code.py` says what such
a file must give. The other files hold standards and formulas that several parts of rcrisk use.
"""
