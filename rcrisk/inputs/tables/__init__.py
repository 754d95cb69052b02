"""Interpreting the rows of a table as members, laboratory tests or mill results.

`rcrisk.inputs.sheets` reads a file into rows of named values. A member table then goes through
these modules:

 1. `summaries` leaves out rows of totals and means.
 2. `rows` joins the rows of a beam's layers, completes rows that give only a load case, and
    splits a row that describes both ends of a beam.
 3. `cells` rewrites a drawing's notation so that each column matches one key of a config:
    `size: 25/50` becomes `width: 250` and `height: 500`. The result is a *normalised* row.
 4. `members` applies a normalised row to the *base config*, which supplies what rows leave blank.
 5. `schedule` groups the rows into members, and lists the cases in which each is analysed.
 6. For a building, `pieces` adds each member's place, length and forces.

The rules in `table_rules` and `row_rules` warn of what may have been misread. Tables of tests are
read by `specimens`, and mill results by `mill`.
"""
