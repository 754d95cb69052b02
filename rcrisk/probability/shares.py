"""How the variance of a linear function divides among correlated inputs."""

from itertools import combinations
from math import comb

import numpy as np


def shapley_shares(effects: np.ndarray, matrix: np.ndarray, groups: list[list[int]]) -> np.ndarray:
    """Shapley effects, which add up to 1. `effects` are gradients times standard deviations.

    An input gets the variance that learning it removes, averaged over every order in which the
    inputs of its correlated group could be learnt. For independent inputs that is effect squared.
    """
    covariance = matrix @ effects
    shares = np.zeros(len(effects))
    for group in groups:
        explained: dict[tuple[int, ...], float] = {(): 0.0}
        for size in range(1, len(group) + 1):
            for known in combinations(group, size):
                part = covariance[list(known)]
                inverse = np.linalg.pinv(matrix[np.ix_(known, known)], hermitian=True)
                explained[known] = float(part @ inverse @ part)
                for index in known:
                    gain = explained[known] - explained[tuple(i for i in known if i != index)]
                    shares[index] += gain / (size * comb(len(group), size))
    total = effects @ covariance
    return np.maximum(shares, 0) / total if total > 0 else shares
