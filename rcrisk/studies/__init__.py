"""The studies, which do the work of the commands, with one folder for each command.

In each folder, `run.py` computes a `Result`, and `page.py` lays a stored result out as a report.
"""
