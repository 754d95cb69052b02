"""Distributions, sampling, statistics and reliability methods, independent of any structure.

- Random variables: `marginals` has the distribution of each, and `nataf` their correlation.
- Simulation: `samplers` draws the samples, `streaming` and `listed` summarise them, and
  `intervals` gives confidence intervals.
- Failure probability: start at `surface`, which defines g, u and x. The methods are in `form`,
  `importance` and `subset`, and the method `auto` is in `adaptive`.
- Sensitivity: `shares` and `sobol_indices`.
"""
