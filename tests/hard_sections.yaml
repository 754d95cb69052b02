# Sections whose peak is easy to miss. The tests solve each with the reference solver too.
a spike where the top bars yield:
  section:
    width: 423.4
    height: 629.4
    cover: 23.23
    bars: {top: {bars: 3x22, steel: S220}, bottom: 4x20, side: 1x20}
    hoops: 8/144
  concrete: {f_ck: 18.3}
  steel: {grade: B420C, model: trilinear}
  load: {bending: hogging, axial: 348.6}

a spike where the side bars yield:
  section:
    width: 293.5
    height: 293.5
    cover: 24
    bars: {top: {bars: 2x20, steel: S220a}, bottom: 3x12, side: 1x20}
    hoops: {diameter: 10, spacing: 158.5, legs_horizontal: 4}
  concrete: {model: sheikh_uzumeri, f_ck: 11.01}
  steel: B500C
  load: {axial: -109.2}

a long step with no equilibrium in sight:
  section:
    width: 304.5
    height: 304.5
    cover: 31.57
    bars: {top: {bars: 4x26, steel: S220a}, bottom: 3x26, side: 2x22}
    hoops: {diameter: 6, spacing: 170.2, legs_vertical: 4, legs_horizontal: 4}
  concrete: {model: sheikh_uzumeri, f_ck: 83.6}
  steel: {grade: S420a, model: elastic_plastic}
  load: {bending: hogging, axial: -349.5}

two peaks in one step, the second the higher:
  section:
    width: 401.8
    height: 464.6
    cover: 23.23
    bars: {top: {bars: 3x16, steel: S420a}, bottom: 3x20, side: 1x20}
    hoops: {diameter: 6, spacing: 188.5, legs_vertical: 4}
  concrete: {model: mander, f_ck: 12.78}
  steel: B500C
  load: {axial: 82.95}

a far bar that levers the top strain:
  section:
    shape: wall
    length: 1977
    thickness: 544.8
    cover: 25.42
    boundary: {length: 379.2, bars: 6x12, hoops: {diameter: 10, spacing: 232.6, legs_vertical: 3}}
    web: {bars: 3x12}
  concrete: {f_ck: 25.27}
  steel: {grade: S220a, model: tbdy}

a peak at no curvature:
  section:
    width: 394.2
    height: 394.2
    cover: 42.62
    bars: {top: 2x20, bottom: 4x20, side: 2x12}
    hoops: {diameter: 10, spacing: 244.8, legs_vertical: 4, legs_horizontal: 3}
  concrete: {model: sheikh_uzumeri, f_ck: 105.9}
  steel: {grade: B500C, model: elastic_plastic}
  load: {bending: hogging, axial: 11540}
