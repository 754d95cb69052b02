# One factor for a weighted family of beams, and a formula to use in place of a constant.
#   rcrisk reliability configs/factor_family.yaml
title: A factor for 300 x 600 frame beams
section:
  width: 300
  height: 600
  cover: 25
  bars: {bottom: {ratio: 0.01, diameter: 20}, top: {share: 0.5, diameter: 20}}
  hoops: {diameter: 8, spacing: 100}
concrete: {class: C30}
steel: {grade: S420}
random: {preset: standard}

sweep:
  steel.grade: [S420, B500C]
  section.bars.bottom.ratio: [0.005, 0.009, 0.014]
  section.bars.top.share: [0.3, 0.5, 0.75, 1.0]

reliability:
  limit_state: overstrength
  target: {probability: 0.05}
  weights: {steel.grade: [3, 1]}    # how common each value is; the others count equally
