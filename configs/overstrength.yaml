# How likely is M_p to pass the code factor times M_r, and what factor would meet a target?
#   rcrisk reliability configs/overstrength.yaml
title: Overstrength of a 300 x 600 beam
section:
  width: 300
  height: 600
  cover: 25
  bars: {top: 2x22, bottom: 4x22}
  hoops: {diameter: 8, spacing: 100}
concrete: {class: C30}
steel: {grade: S420}
random: {preset: standard}

reliability:
  limit_state: overstrength
  method: auto          # or form, sorm, importance, subset, monte_carlo
  target: {beta: 3.0}   # or {probability: 0.001}
