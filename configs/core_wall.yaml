# A U-shaped core wall, by its vertices. Units: mm, MPa, kN; x is to the right, and y up.
#   rcrisk section configs/core_wall.yaml
title: 3000 x 2400 core wall, C35, B420C
member: wall
section:
  shape: polygon
  outline: [[0, 0], [3000, 0], [3000, 2400], [2700, 2400], [2700, 300], [300, 300], [300, 2400], [0, 2400]]
  hoops: {diameter: 10, spacing: 100, legs_horizontal: 4}   # for every cage that has none of its own
  cages:                      # x and y reach to the outside of the hoops
    - {x: [30, 270], y: [30, 530], bars: &eight {top: 2x20, bottom: 2x20, side: 2x20}}
    - {x: [2730, 2970], y: [30, 530], bars: *eight}
    - {x: [30, 270], y: [1870, 2370], bars: *eight}
    - {x: [2730, 2970], y: [1870, 2370], bars: *eight}
  bars:                       # by their centres, both ends included
    - {from: [47, 720], to: [47, 1680], bars: 5x14}
    - {from: [253, 720], to: [253, 1680], bars: 5x14}
    - {from: [2747, 720], to: [2747, 1680], bars: 5x14}
    - {from: [2953, 720], to: [2953, 1680], bars: 5x14}
    - {from: [500, 47], to: [2500, 47], bars: 9x14}
    - {from: [500, 253], to: [2500, 253], bars: 9x14}
concrete: {class: C35, model: mander}
steel: {grade: B420C}
load:
  axial: 4000
  angle: 45                   # 0 compresses the top, and 90 the right side
  M_x: 6000                   # a demand in kNm, to compare with the capacity
  M_y: 5000
simulation: {samples: 20000}
