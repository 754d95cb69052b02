"""The tables, figures and sentences that appear in the reports of several commands."""
