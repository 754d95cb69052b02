# A T-beam at an interior support. M_r counts the web alone, as designers do, while the slab's
# bars add to the real strength. Units: mm, MPa, kN.
#   rcrisk simulate configs/tee_beam.yaml
title: 300 x 600 T-beam in hogging, C30, S420
section:
  shape: tee
  width: 300                  # of the web
  height: 600                 # slab included
  cover: 25
  bars: {top: 4x20, bottom: 3x20}
  hoops: {diameter: 8, spacing: 100}
  slab:
    width: 2100               # web included
    thickness: 140
    cover: 15
    top: 8/200                # beside the web: a spacing, a count (6x8) or offsets
    bottom: 8/300
    span: 6000                # these two are only for Aydemir's effective width
    transverse_span: 5000
concrete: {class: C30}
steel: {grade: S420}
load: {bending: hogging}
# code: {flange_width: 1200}  # would count that much slab in M_r
simulation: {samples: 200000}
