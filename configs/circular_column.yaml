# A circular column with a spiral. Units: mm, MPa, kN; compression is positive.
#   rcrisk simulate configs/circular_column.yaml
title: 500 mm circular column, C30, B420C
section:
  shape: circle
  diameter: 500
  cover: 30
  bars: {ring: 12x20}
  hoops: {diameter: 10, spacing: 80, kind: spiral}    # or kind: hoop
concrete: {class: C30, model: mander}
steel: {grade: B420C}
load: {axial: 1200}
simulation: {samples: 50000}
