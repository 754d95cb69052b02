"""Distributions, sampling, statistics and reliability methods. Nothing here knows concrete."""
