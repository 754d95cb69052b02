"""CSV, Excel and OpenDocument files as rows of names and numbers.

`reading.read_table` takes a file through these steps:

1. `sheets` opens it as `grids` of cells, with `xlsx`, `xls` or `ods` for a workbook. `formats` adds
   what a spreadsheet shows beside a number.
2. `header_search` finds the sheet and the header, and `locating` the rows of data. `titles` reads
   the rows above the header, and `marks` warns of hidden, struck and merged cells.
3. `headings` matches each cell of the header with the names in `columns`, and `header` checks
   them together.
4. `reading` converts each cell to the project's units, and returns the records of `table`.
"""
