# A square column. Units: mm, MPa, kN; compression is positive.
#   rcrisk simulate configs/column.yaml
title: 400 x 400 column, C30, B420C
section:
  shape: rectangle
  width: 400
  height: 400                                    # in the direction of bending
  cover: 30
  bars: {top: 3x22, bottom: 3x22, side: 1x22}    # side: on each side face
  hoops: {diameter: 10, spacing: 100, legs_vertical: 3, legs_horizontal: 3}
concrete: {class: C30, model: mander}            # or tbdy, kent_park, saatcioglu_razvi, ...
steel: {grade: B420C, buckling: false}
load: {axial: 1200}
random:
  preset: standard
  axial: {dist: normal, cov: 0.10}               # about the nominal load
simulation: {samples: 200000}
