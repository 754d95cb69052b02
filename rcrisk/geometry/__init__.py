"""Where the concrete and the bars of a section are. Lengths are in mm.

A `Shape` is the `section` block of a config. It describes itself in two ways:

- For sagging and hogging, by `regions` of concrete and a `layout` of rows of bars, both placed by
  their depth below the top face.
- For any other angle, by a `plan` in x and y, which `turning` turns to the direction of bending.
"""
