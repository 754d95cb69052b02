# A beam at a support, in hogging, with B500C bars. Units: mm, MPa, kN.
#   rcrisk simulate configs/b500c.yaml
title: 300 x 600 beam in hogging, C35, B500C
section:
  width: 300
  height: 600
  cover: 30
  bars: {top: 4x20, bottom: 3x20}
  hoops: {diameter: 10, spacing: 100}
concrete: {class: C35}
steel: {grade: B500C}            # f_su 625 is an assumption: the middle of TBDY's range
load: {bending: hogging}
random: {preset: standard}
simulation: {samples: 1000000, seed: 1}
