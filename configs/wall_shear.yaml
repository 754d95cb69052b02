# A wall's base reaches M_p, and higher modes raise its shear. Does it fail in shear first?
#   rcrisk reliability configs/wall_shear.yaml
title: A 3000 x 250 wall in shear
section:
  shape: wall
  length: 3000
  thickness: 250
  cover: 25
  boundary:
    length: 600
    bars: 10x16
    hoops: {diameter: 10, spacing: 80, legs_vertical: 2, legs_horizontal: 5}
  web: {bars: 12/250}
concrete: {class: C30, model: mander}
steel: {grade: B420C}
load: {axial: 2000}

reliability:
  limit_state: wall_shear
  M_d: 4500                   # kNm and kN at the base, from one combination with an earthquake
  V_d: 650
  wall_height: 15 m
  horizontal_bars: 10/250     # in each of two curtains
  ductility_demand: 6         # cycling this far beyond yield costs a quarter of the strength
