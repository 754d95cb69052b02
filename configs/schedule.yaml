# What the rows of a member schedule have in common. A blank cell takes its value from here.
#   rcrisk schedule configs/members.csv --config configs/schedule.yaml
title: Example building
section: {cover: 25}
concrete: {class: C30, model: kent_park}
steel: {grade: B420C}
table: {side_bars: each_face}   # or total, if 2x12 in that column means one bar on each face
random: {preset: standard}
simulation: {samples: 10000}    # for each member, and for each direction of a beam
