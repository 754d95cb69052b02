"""Whether Markov chains have mixed: the rank-normalised R-hat and the bulk effective sample size.

Both are as Vehtari and others (2021) define them. They come from `arviz_stats`, the statistics of
ArviZ as a package of their own. The whole of ArviZ takes seconds to import, and its release 0.23
fails wherever it cannot write to the user's cache folder.
"""

import numpy as np


def r_hat(draws: np.ndarray) -> float:
    """Return the R-hat of one parameter's draws, which have a row for each chain.

    It is near 1 when the chains agree in centre and spread, and NaN if the draws never move.
    """
    from arviz_stats.base import array_stats

    with np.errstate(divide="ignore", invalid="ignore"):
        return float(array_stats.rhat(draws, method="rank"))


def effective_size(draws: np.ndarray) -> float:
    """Return the bulk effective sample size of one parameter's `draws`, a row for each chain."""
    from arviz_stats.base import array_stats

    if np.ptp(draws) == 0:
        # ArviZ would count every draw, but a sampler that is stuck has found only one point.
        return 1.0
    return float(array_stats.ess(draws, method="bulk"))
