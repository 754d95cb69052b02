# Predicted against measured peak moments. The table here is synthetic: put your own in its place.
#   rcrisk validate configs/validate.yaml
title: Kent-Park against synthetic column tests
tests: synthetic_tests.csv    # a member table with f_c, f_y, programme and M_measured
concrete: {model: kent_park}
# A blank cell takes its value from here, such as:
# steel: {eps_su: 0.10}
