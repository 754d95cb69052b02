# A frame beam at a hinge zone. Units: mm, MPa, kN.
#   rcrisk simulate configs/s420.yaml
title: 300 x 600 beam, C30, S420

section:
  shape: rectangle
  width: 300
  height: 600
  cover: 25                            # clear, to the outside of the hoop
  bars: {top: 2x22, bottom: 4x22}
  hoops: {diameter: 8, spacing: 100}

concrete: {class: C30, model: kent_park}
steel: {grade: S420}                   # f_yk 420; f_su 550 is an assumption
load: {axial: 0, bending: sagging}     # sagging puts the bottom in tension
code: {name: tbdy2018}                 # M_r to TS 500, and M_p assumed to be 1.4 M_r

# The preset makes concrete strength, f_y, f_su, eps_su, the hoops' strength, bar area, width,
# height and cover random, after the JCSS model code. It is not Turkish mill data: to use your
# own, run `rcrisk fit`, or replace a variable as the last line here would.
random:
  preset: standard
  # f_y: {dist: lognormal, mean: 490, cov: 0.06}

simulation: {samples: 1000000, seed: 1, sampler: sobol}
