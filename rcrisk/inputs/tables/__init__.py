"""What the rows of a table mean: members, laboratory tests and mill results.

`rcrisk.inputs.sheets` reads a file into rows of names and numbers. A member table then goes through
these steps:

1. `summaries` leaves out rows of totals and means.
2. `rows` joins the rows of a beam's layers, completes rows that give only a load case, and
   splits a row that describes both ends of a beam.
3. `cells` turns a drawing's notation into the plain columns that match the keys of a config.
4. `members` applies a plain row to the base config.
5. `schedule` groups the rows into members, and lists the cases in which each is analysed.

What may have been misread is found by the rules in `table_rules` and `row_rules`. Tables of tests
are read by `specimens`, and mill results by `mill`.
"""
