"""The changes that `building` tries for a check that misses: hoops, column bars, and wall bars.

Each cure leaves its change in the building's `Sections`, or leaves them as they were if nothing
that it may try will do.
"""
