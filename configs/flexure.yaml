# How likely are random load effects to exceed the beam's M_p? Moments are in kNm.
#   rcrisk reliability configs/flexure.yaml
title: Flexural failure of a 300 x 600 beam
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
  limit_state: flexure
  moments:              # any of dead, live and seismic; a plain number is not random
    dead: {dist: normal, mean: 125, cov: 0.10}
    live: {dist: gumbel, mean: 65, cov: 0.30}
