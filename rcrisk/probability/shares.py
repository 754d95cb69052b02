"""How the variance of a linear function divides among correlated inputs."""

from itertools import combinations
from math import comb

import numpy as np


def shapley_shares(effects: np.ndarray, matrix: np.ndarray, groups: list[list[int]]) -> np.ndarray:
    """Return each input's share of the variance of a linear function, as its Shapley effect.

    `effects` are gradients times standard deviations, and `matrix` holds the inputs' correlations.
    Each of `groups` lists the indices of inputs that are independent of all those outside it. The
    shares add up to 1, unless the function has no variance.

    An input is credited with the variance that is removed by learning its value, averaged over
    every order in which the inputs of its group could be learnt. For an independent input that is
    its effect squared.
    """
    covariances = matrix @ effects  # of each standardised input with the function
    shares = np.zeros(len(effects))
    for group in groups:
        # The variance that each subset of the group explains.
        explained: dict[tuple[int, ...], float] = {(): 0.0}
        for size in range(1, len(group) + 1):
            for known in combinations(group, size):
                of_known = covariances[list(known)]
                inverse = np.linalg.pinv(matrix[np.ix_(known, known)], hermitian=True)
                explained[known] = float(of_known @ inverse @ of_known)
                for last in known:
                    before = tuple(index for index in known if index != last)
                    gain = explained[known] - explained[before]
                    # The divisor is 1 / the fraction of all orders that start with the inputs
                    # `known`, and have `last` as the last of those.
                    shares[last] += gain / (size * comb(len(group), size))
    variance = effects @ covariances
    return np.maximum(shares, 0) / variance if variance > 0 else shares
