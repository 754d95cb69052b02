"""Mixtures of normal distributions, to sample standard normal space where it matters.

A *cloud* is an array of points in that space, such as samples of a rare event. A component is
*round* if it has the same scatter in every direction, and otherwise *shaped*.
"""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rcrisk.probability.surface import Weighted

# A cloud is split into each of these numbers of clusters. So it is covered both coarsely, which
# suits many variables, and finely, which suits odd shapes.
_ROUND_CLUSTERS = (1, 6, 24)
_SHAPED_CLUSTERS = (1, 2, 5)
# A cluster needs more than this many points for each variable to have a shape of its own.
_POINTS_PER_VARIABLE = 8
# A cluster's covariance is multiplied by the first of these, and has the second added to its
# diagonal, since a component that is too narrow gives very heavy weights.
_WIDENING = 1.2
_LEAST_VARIANCE = 0.02


def _clusters(
    cloud: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return the centres of up to `count` clusters by k-means, and the cluster of each point."""
    from scipy.cluster.vq import kmeans2

    distinct_points = len(np.unique(cloud[:, 0]))
    with warnings.catch_warnings(action="ignore"):  # of a cluster that ends up empty
        return kmeans2(cloud, min(count, distinct_points), iter=5, minit="++", seed=rng)


class Mixture(NamedTuple):
    """A weighted sum of normal densities. Each array has an entry or a row for each component."""

    centres: np.ndarray
    scales: np.ndarray  # the standard deviation of a round component, and 1 for a shaped one
    shares: np.ndarray  # they add up to 1
    shapes: Mapping[int, np.ndarray] = {}  # the Cholesky factor of each shaped one, by its index

    @staticmethod
    def about(centres: np.ndarray, shares: np.ndarray | None = None) -> "Mixture":
        """Return unit normals about the centres, in proportion to `shares` or else equally."""
        if shares is None:
            shares = np.ones(len(centres))
        return Mixture(centres, scales=np.ones(len(centres)), shares=shares / shares.sum())

    @staticmethod
    def centred(size: int, *scales: float) -> "Mixture":
        """Return a normal of each scale about the origin of `size` variables, in equal shares."""
        return Mixture.about(np.zeros((len(scales), size)))._replace(scales=np.array(scales))

    @staticmethod
    def covering(cloud: np.ndarray, rng: np.random.Generator) -> "Mixture":
        """Return unit normals about the clusters of a cloud, with an equal share for each split.

        Small clusters get more than their share, since their size is the least certain.
        """
        mixture = Mixture.about(cloud[:0])
        for splits, count in enumerate(_ROUND_CLUSTERS, 1):
            centres, cluster_of = _clusters(cloud, count, rng)
            sizes = np.bincount(cluster_of, minlength=len(centres))
            of_split = Mixture.about(centres, shares=sizes + sizes.mean() / 2)
            mixture = mixture.joined(of_split, 1 / splits)
        return mixture

    @staticmethod
    def shaped(cloud: np.ndarray, rng: np.random.Generator) -> "Mixture | None":
        """Return normals with the covariances of a cloud's clusters, or None if all are too small.

        They may miss the cloud's edges, so round components must back them up.
        """
        size = cloud.shape[1]
        clusters = []
        for count in _SHAPED_CLUSTERS:
            _, cluster_of = _clusters(cloud, count, rng)
            for index in range(count):
                points = cloud[cluster_of == index]
                if len(points) > _POINTS_PER_VARIABLE * size:
                    clusters.append(points)
        if not clusters:
            return None
        shapes = {}
        for index, points in enumerate(clusters):
            covariance = _WIDENING * np.cov(points.T) + _LEAST_VARIANCE * np.eye(size)
            shapes[index] = np.linalg.cholesky(covariance)
        centres = np.array([points.mean(0) for points in clusters])
        sizes = np.array([len(points) for points in clusters])
        return Mixture.about(centres, shares=sizes)._replace(shapes=shapes)

    def joined(self, added: "Mixture", share: float) -> "Mixture":
        """Return the mixture of this one and another, in which the `added` one has this share."""
        shapes = dict(self.shapes)
        for index, shape in added.shapes.items():
            shapes[len(self.shares) + index] = shape
        return Mixture(
            centres=np.concatenate([self.centres, added.centres]),
            scales=np.concatenate([self.scales, added.scales]),
            shares=np.concatenate([(1 - share) * self.shares, share * added.shares]),
            shapes=shapes,
        )

    def weights(self, u: np.ndarray) -> np.ndarray:
        """Return the standard normal density divided by this mixture's, at each point."""
        size = u.shape[1]
        # `log_ratios` has the logarithm of each component's density divided by the standard
        # normal's. For a round one that is |u|² / 2 - |u - centre|² / (2 scale²) - size ln(scale),
        # expanded.
        precision = self.scales**-2.0
        log_ratios = u @ (self.centres.T * precision)
        log_ratios += np.outer((u * u).sum(1), (1 - precision) / 2)
        log_ratios -= (self.centres**2).sum(1) * precision / 2 + size * np.log(self.scales)
        for index, shape in self.shapes.items():
            z = (u - self.centres[index]) @ np.linalg.inv(shape).T
            log_ratios[:, index] = (u * u - z * z).sum(1) / 2 - np.log(shape.diagonal()).sum()
        with np.errstate(over="ignore", divide="ignore"):
            return 1 / (np.exp(log_ratios, out=log_ratios) @ self.shares)

    def sample(self, count: int, rng: np.random.Generator) -> Weighted:
        """Draw samples from the mixture, and return them with their weights."""
        component = rng.choice(len(self.shares), count, p=self.shares)
        noise = rng.standard_normal((count, self.centres.shape[1]))
        for index, shape in self.shapes.items():
            noise[component == index] = noise[component == index] @ shape.T
        u = self.centres[component] + self.scales[component, None] * noise
        return Weighted(u, self.weights(u))
