# How likely is the curvature ductility to fall below a demand?
#   rcrisk reliability configs/ductility.yaml
title: Ductility of a 300 x 600 beam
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
  limit_state: ductility
  demand: 8             # or a distribution, such as {dist: lognormal, mean: 6, cov: 0.3}
