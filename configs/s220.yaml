# A beam of an older building: plain S220 bars, weak concrete and sparse hoops. Units: mm, MPa, kN.
# It breaks today's detailing rules, which gives warnings and not errors.
#   rcrisk simulate configs/s220.yaml
title: 250 x 500 beam, C16, S220
section:
  width: 250
  height: 500
  cover: 25
  bars: {top: 2x14, bottom: 4x18}
  hoops: {diameter: 8, spacing: 200}
concrete: {class: C16}
steel: {grade: S220}
random: {preset: standard}
simulation: {samples: 1000000, seed: 1}
