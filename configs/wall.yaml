# A shear wall with confined boundary zones, bent in its plane. Units: mm, MPa, kN.
#   rcrisk simulate configs/wall.yaml
title: 3000 x 250 wall, C30, B420C
section:
  shape: wall
  length: 3000
  thickness: 250
  cover: 25
  boundary:                   # at each end
    length: 600
    bars: 10x16               # in two curtains
    hoops: {diameter: 10, spacing: 80, legs_vertical: 2, legs_horizontal: 5}
  web: {bars: 12/250}         # in each of two curtains
concrete: {class: C30, model: mander}
steel: {grade: B420C}
load: {axial: 2000}           # the code's factor for a wall is 1.25
simulation: {samples: 50000}
