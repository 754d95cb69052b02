# An L-shaped wall, by its sizes. The shapes T, U, I and box take the same keys. Units: mm, MPa, kN.
#   rcrisk simulate configs/flanged_wall.yaml --worst-angle
title: 1800 x 2600 L wall, C30, B420C
section:
  shape: L
  width: 1800                 # overall
  height: 2600
  web_thickness: 250          # the web stands upright
  flange_thickness: 250
  cover: 25
  boundary:                   # at both ends of the web, and at the flange's free end
    length: 500
    bars: 8x18                # in two curtains
    hoops: {diameter: 10, spacing: 80, legs_vertical: 2, legs_horizontal: 4}
  web: {bars: 12/200}         # in each of two curtains, in the web and the flange
concrete: {class: C30, model: kent_park}
steel: {grade: B420C}
load: {axial: 1500, angle: 0} # 0 compresses the top, and 90 the right side
simulation: {samples: 20000}
