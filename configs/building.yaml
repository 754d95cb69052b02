# How a building is checked. Give it the member table that `rcrisk import` wrote.
#   rcrisk building members.xlsx --config configs/building.yaml
title: Capacity design
code: tbdy2018                  # or ec8_dcm, ec8_dch, aci318
building:
  target: {probability: 0.01}   # for each member and joint, given that the hinges form
  ductility_demand: 6           # the rotation over that at yield
  # gravity_load: 30            # kN/m, for beams with no gravity_shear
  # slab: {top: 8/200, bottom: 8/200}   # for slabs with no bars in the table, in place of 0.2 %
  # D: 2.5                      # TBDY's factor for a building with walls; a frame has 3
  correlation: {steel_within: 0.9, steel_otherwise: 0.4, concrete_within: 0.7, concrete_otherwise: 0.3}
simulation: {samples: 10000}
