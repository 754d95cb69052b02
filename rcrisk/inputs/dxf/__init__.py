"""Reading a section from a DXF drawing.

- `reading.py` turns the file's entities into *strokes*, by layer. A stroke is what one entity
  draws without lifting the pen: a line, an arc, a spline, a polyline or one loop of a hatch.
- `linework.py` finds what strokes enclose. A *ring* is such a closed line, as rows of x and y.
- `bars.py`, `hoops.py` and `chords.py` give the bars, the cages and the outline's vertices.
- `layers.py` chooses the layers that hold the outline, the bars and the hoops.
- `section.py` reads the section from them, checks its unit, and reports whatever is left over.

These modules import ezdxf and Shapely, which are slow to load, so import them only when needed.
"""
