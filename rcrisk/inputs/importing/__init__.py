"""From an analysis model, a bar schedule and a force table to a member table. It needs no JAX.

1. `members.py` makes an `Entry` of each beam, column and wall of the model.
2. `bars.py` gives the entries the bars of a schedule.
3. `forces.py` gives them the loads of a force table.
4. `section_files.py` writes a file for each column that is no rectangle or circle.
5. `unused.py` names what the model says of them, and the import does not use.
6. `table.py` lays them out as rows.

A *bar schedule* is the user's table of the reinforcement that is built, and a *force table* is the
analysis program's export of member forces. In the member table, a value that is still needed is
*to fill*, and one that the user should confirm is *assumed*.
"""
