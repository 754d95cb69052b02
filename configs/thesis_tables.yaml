# Tables 5.1 to 5.4 of the thesis behind rcrisk, and its charts of M_p/M_r against rho'/rho, by
# its closed form at nominal strengths.
#   rcrisk sweep configs/thesis_tables.yaml
title: Overstrength of confined beams by the closed form
section:
  width: 250
  height: 500
  cover: 23
  bars: {bottom: {ratio: 0.02, diameter: 20}, top: {share: 0.5, diameter: 20}}
  hoops: {diameter: 8, volumetric_ratio: 0.007}
concrete: {class: C16, model: kent_park, cover_strength_factor: 0.85, eps_spall: 0.003}
steel: {grade: S220a}
limits: {steel_strain: 0.10}
method: stress_block

# The last key runs along each chart, the one before it makes the lines, the others the charts.
sweep:
  section.width, section.height: [[250, 500], [300, 800]]    # these two vary together
  steel.grade: [S220a, S420a]
  concrete.class: [C16, C30]
  section.bars.bottom.ratio: [0.02, 0.01, 0.005]
  section.bars.top.share: {from: 0.3, to: 1.0, points: 8}
