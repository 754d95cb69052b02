"""Mixtures of round normal distributions, to sample standard normal space where it matters."""

import warnings
from typing import NamedTuple

import numpy as np

from rcrisk.probability.surface import Weighted

# A cloud is covered coarsely, which suits many variables, and finely, which suits odd shapes.
_CLUSTERS = (1, 6, 24)


class Mixture(NamedTuple):
    centres: np.ndarray
    scales: np.ndarray
    shares: np.ndarray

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
        from scipy.cluster.vq import kmeans2

        mixture, distinct = Mixture.about(cloud[:0]), len(np.unique(cloud[:, 0]))
        for index, clusters in enumerate(_CLUSTERS, 1):
            with warnings.catch_warnings(action="ignore"):  # of a cluster that ends up empty
                centres, labels = kmeans2(cloud, min(clusters, distinct), 5, minit="++", seed=rng)
            sizes = np.bincount(labels, minlength=len(centres))
            mixture = mixture.joined(Mixture.about(centres, sizes + sizes.mean() / 2), 1 / index)
        return mixture

    def joined(self, other: "Mixture", share: float) -> "Mixture":
        """`share` is the other's."""
        shares = np.r_[(1 - share) * self.shares, share * other.shares]
        return Mixture(np.r_[self.centres, other.centres], np.r_[self.scales, other.scales], shares)

    def weights(self, u: np.ndarray) -> np.ndarray:
        """The standard normal density over this one."""
        precision, (_, size) = self.scales**-2.0, u.shape
        logs = u @ (self.centres.T * precision) + np.outer((u * u).sum(1), (1 - precision) / 2)
        logs -= (self.centres**2).sum(1) * precision / 2 + size * np.log(self.scales)
        with np.errstate(over="ignore", divide="ignore"):
            return 1 / (np.exp(logs, out=logs) @ self.shares)

    def sample(self, count: int, rng: np.random.Generator) -> Weighted:
        chosen = rng.choice(len(self.shares), count, p=self.shares)
        noise = rng.standard_normal((count, self.centres.shape[1]))
        u = self.centres[chosen] + self.scales[chosen, None] * noise
        return Weighted(u, self.weights(u))
