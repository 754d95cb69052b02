"""`rcrisk calibrate`: fitting a confinement model to laboratory tests."""
