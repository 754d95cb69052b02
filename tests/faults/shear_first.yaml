# A short column with light hoops, at a rotation that is well within TBDY's limits for bending.
section: {width: 400, height: 400, cover: 25, bars: {top: 4x22, bottom: 4x22, side: 2x22}, hoops: 8/200}
concrete: {class: C25}
steel: {grade: S420}
load: {axial: 800}
hinge: {shear_span: 1000, rotation: 0.014}
