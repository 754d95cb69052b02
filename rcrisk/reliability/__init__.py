"""Limit states of members, and the questions that a reliability study asks of them."""
