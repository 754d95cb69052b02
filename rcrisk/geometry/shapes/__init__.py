"""The shapes of a section, one to a file, each with its keys, concrete, bars and drawing.

The docstring of a shape's class goes into the config's schema, and so is written for a user.
`geometry.shape.Shape` says what each of the methods must return.
"""
