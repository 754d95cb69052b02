"""The vocabulary in which keys are declared: blocks, units and notation. It knows no concrete."""
