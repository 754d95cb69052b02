"""Mixtures of normal distributions, to sample standard normal space where it matters."""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rcrisk.probability.surface import Weighted

# A cloud is covered coarsely, which suits many variables, and finely, which suits odd shapes.
_CLUSTERS, _SHAPED_CLUSTERS = (1, 6, 24), (1, 2, 5)


def _clusters(cloud: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Their centres, and each point's cluster."""
    from scipy.cluster.vq import kmeans2

    with warnings.catch_warnings(action="ignore"):  # of a cluster that ends up empty
        return kmeans2(cloud, min(count, len(np.unique(cloud[:, 0]))), 5, minit="++", seed=rng)


class Mixture(NamedTuple):
    centres: np.ndarray
    scales: np.ndarray
    shares: np.ndarray
    shapes: Mapping[int, np.ndarray] = {}  # the Cholesky factor of each one that is not round

    @staticmethod
    def about(centres: np.ndarray, shares: np.ndarray | None = None) -> "Mixture":
        """Unit normals."""
        shares = np.ones(len(centres)) if shares is None else shares
        return Mixture(centres, np.ones(len(centres)), shares / shares.sum())

    @staticmethod
    def centred(size: int, *scales: float) -> "Mixture":
        return Mixture.about(np.zeros((len(scales), size)))._replace(scales=np.array(scales))

    @staticmethod
    def covering(cloud: np.ndarray, rng: np.random.Generator) -> "Mixture":
        """Small clusters get more than their share, since their size is the least certain."""
        mixture = Mixture.about(cloud[:0])
        for index, count in enumerate(_CLUSTERS, 1):
            centres, labels = _clusters(cloud, count, rng)
            sizes = np.bincount(labels, minlength=len(centres))
            mixture = mixture.joined(Mixture.about(centres, sizes + sizes.mean() / 2), 1 / index)
        return mixture

    @staticmethod
    def shaped(cloud: np.ndarray, rng: np.random.Generator) -> "Mixture | None":
        """With the clusters' own covariances, a little widened. Round ones must back them up."""
        size, parts = cloud.shape[1], []
        for count in _SHAPED_CLUSTERS:
            labels = _clusters(cloud, count, rng)[1]
            parts += [part for i in range(count) if len(part := cloud[labels == i]) > 8 * size]
        if not parts:
            return None
        spreads = (1.2 * np.cov(part.T) + 0.02 * np.eye(size) for part in parts)
        shapes = dict(enumerate(map(np.linalg.cholesky, spreads)))
        centres, sizes = np.array([part.mean(0) for part in parts]), np.array([*map(len, parts)])
        return Mixture.about(centres, sizes)._replace(shapes=shapes)

    def joined(self, other: "Mixture", share: float) -> "Mixture":
        """`share` is the other's."""
        shares = np.r_[(1 - share) * self.shares, share * other.shares]
        shapes = {**self.shapes, **{len(self.shares) + i: s for i, s in other.shapes.items()}}
        centres, scales = np.r_[self.centres, other.centres], np.r_[self.scales, other.scales]
        return Mixture(centres, scales, shares, shapes)

    def weights(self, u: np.ndarray) -> np.ndarray:
        """The standard normal density over this one."""
        precision, (_, size) = self.scales**-2.0, u.shape
        logs = u @ (self.centres.T * precision) + np.outer((u * u).sum(1), (1 - precision) / 2)
        logs -= (self.centres**2).sum(1) * precision / 2 + size * np.log(self.scales)
        for index, shape in self.shapes.items():
            z = (u - self.centres[index]) @ np.linalg.inv(shape).T
            logs[:, index] = (u * u - z * z).sum(1) / 2 - np.log(shape.diagonal()).sum()
        with np.errstate(over="ignore", divide="ignore"):
            return 1 / (np.exp(logs, out=logs) @ self.shares)

    def sample(self, count: int, rng: np.random.Generator) -> Weighted:
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        noise = rng.standard_normal((count, self.centres.shape[1]))
        for index, shape in self.shapes.items():
            noise[chosen == index] = noise[chosen == index] @ shape.T
        u = self.centres[chosen] + self.scales[chosen, None] * noise
        return Weighted(u, self.weights(u))
