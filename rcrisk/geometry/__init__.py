"""The positions of the concrete and the bars in a section. Lengths are in mm.

A `Shape` is the `section` block of a config. It describes its geometry in two ways:

- For sagging and hogging, by `regions` of concrete and a `layout` of rows of bars, both placed by
  their depth below the top face.
- For any other angle, by a `plan` in x and y, which `turning` rotates to the direction of bending.

A *cage* is one set of hoops with the longitudinal bars inside it, and its *core* is the concrete
that it confines. A *free-form* shape has any outline, with cages and bars given by coordinates.
"""
