# Fit confinement coefficients to tests. The table here is synthetic, made with k_strength 1.4,
# k_ductility 0.6 and a model factor of 1.05: put your own in its place.
#   rcrisk calibrate configs/calibrate.yaml
title: Kent-Park calibrated on synthetic column tests
tests: synthetic_tests.csv
concrete: {model: kent_park}
calibration:
  coefficients: [k_strength, k_ductility]    # or {k_strength: {lower: 0.5, upper: 2, log_std: 0.3}}
  method: map                                # nuts samples the whole posterior
  folds: 8                                   # cross-validation, by whole programmes
