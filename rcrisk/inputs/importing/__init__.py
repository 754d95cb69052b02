"""From an analysis model, a bar schedule and a force table to a member table. It needs no JAX.

1. `members.py` makes an `Entry` of each beam, column and wall of the model.
2. `bars.py` gives the entries the bars of a schedule.
3. `forces.py` gives them the loads of a force table.
4. `table.py` lays them out as rows.
"""
