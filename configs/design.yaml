# A beam to reinforce for a design moment in kNm. Units: mm, MPa.
#   rcrisk design configs/design.yaml --moment 420
title: 300 x 600 beam, C30, S420
section:
  width: 300
  height: 600
  cover: 25
  bars: {top: 2x16, bottom: 2x24}    # only their diameters count
  hoops: {diameter: 8, spacing: 100}
concrete: {class: C30}
steel: {grade: S420}
load: {bending: sagging}
