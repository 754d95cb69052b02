# An interior joint whose columns' M_r is 1.178 times its beams', just short of the code's 1.2.
# What ratio keeps the columns stronger, once the slab's bars and real strengths count?
#   rcrisk reliability configs/strong_column.yaml
title: Strong column, weak beam at an interior joint
section:                      # the beam on either side
  shape: tee
  width: 300
  height: 600
  cover: 25
  bars: {top: 4x20, bottom: 3x20}
  hoops: {diameter: 8, spacing: 100}
  slab: {width: 1500, thickness: 140, top: 8/200, bottom: 8/300}
concrete: {class: C30}
steel: {grade: S420}
random: {preset: standard}

reliability:
  limit_state: strong_column
  beams: 2                    # 1: an exterior joint, whose beam is bent both ways
  columns: 2                  # 1: a roof joint
  column:                     # below the joint; it may have its own concrete and steel too
    section:
      width: 400
      height: 400
      cover: 30
      bars: {top: 3x22, bottom: 3x22, side: 1x22}
      hoops: {diameter: 10, spacing: 100, legs_vertical: 3, legs_horizontal: 3}
    load: {axial: 1000}
  column_above: {load: {axial: 800}}    # what differs from the one below
  batches: {steel: grouped, concrete: grouped}    # one batch for the beams, one for the columns
  target: {probability: 0.05}           # what should replace 1.2?
