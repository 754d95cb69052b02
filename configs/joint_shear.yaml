# The beams on both sides of a joint reach M_p. Does the joint fail in shear first?
#   rcrisk reliability configs/joint_shear.yaml
title: An interior joint in shear
section:                      # the beam on either side
  width: 300
  height: 600
  cover: 25
  bars: {top: 4x20, bottom: 3x20}
  hoops: {diameter: 8, spacing: 100}
concrete: {class: C30}
steel: {grade: B420C}

reliability:
  limit_state: joint_shear
  beams: 2                    # 1: an exterior joint
  confined: false             # true: wide beams meet its other two faces
  storey_height: 3000         # or V_column, the column's shear from the analysis
  column:
    section:
      size: 500x500
      cover: 30
      bars: {top: 4x20, bottom: 4x20, side: 2x20}
      hoops: {diameter: 10, spacing: 100, legs_vertical: 4, legs_horizontal: 4}
    load: {axial: 1200}
  # The hoops inside the joint, or `none`. If left out: the least that TBDY asks for.
  joint_hoops: {diameter: 10, spacing: 100, legs_vertical: 4, legs_horizontal: 4}
