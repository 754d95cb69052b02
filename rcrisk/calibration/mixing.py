"""Whether chains have mixed: rank-normalised R-hat and bulk effective sample size.

Both are as Vehtari and others (2021) define them, and as ArviZ computes them. ArviZ itself is not
called, since importing it fails wherever it cannot write to the user's cache folder.
"""

import numpy as np


def _halves(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    from scipy.special import ndtri

    _, places, ties = np.unique(draws.ravel(), return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - (ties - 1) / 2)[places]
    return ndtri((ranks - 3 / 8) / (draws.size + 1 / 4)).reshape(draws.shape)


def _variances(scores: np.ndarray) -> tuple[float, float]:
    """Within a chain, and of the posterior as all the chains together estimate it."""
    return scores.var(1, ddof=1).mean(), scores.var(1).mean() + scores.mean(1).var(ddof=1)


def r_hat(draws: np.ndarray) -> float:
    """Of (chain, draw): the worse of those for the chains' centres and for their spreads."""
    halves = _halves(draws)
    folded = np.abs(halves - np.median(halves))
    within, overall = np.transpose([_variances(_normal_scores(x)) for x in (halves, folded)])
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.sqrt(np.fmax(*(overall / within))))


def effective_size(draws: np.ndarray) -> float:
    """Of (chain, draw). Draws that never move are worth one."""
    if not np.ptp(draws):
        return 1.0
    scores = _normal_scores(_halves(draws))
    length, (within, overall) = scores.shape[1], _variances(scores)
    power = np.abs(np.fft.rfft(scores - scores.mean(1, keepdims=True), 2 * length)) ** 2
    covariance = np.fft.irfft(power.mean(0))[:length] / length
    correlation = np.r_[1, 1 - (within - covariance[1:]) / overall]
    # Geyer's rule: sums of pairs count while they are positive, and may never rise.
    pairs = correlation[: (length - 1) // 2 * 2].reshape(-1, 2).sum(1)
    end = next(iter(np.flatnonzero(pairs <= 0)), len(pairs) - 1)
    last = correlation[2 * end] if pairs[end] >= 0 else max(correlation[2 * end], 0)
    time = 2 * np.minimum.accumulate(pairs[:end]).sum() + last - 1
    return float(scores.size / max(time, 1 / np.log10(scores.size)))
