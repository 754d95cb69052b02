"""Mixtures of normal distributions, as densities for importance sampling in standard normal space.

A *mixture* is a weighted sum of normal densities, which are its *components*. It is sampled by
choosing a component at random, and drawing from that. A component is *isotropic* if it has the same
standard deviation in every direction, and a *unit normal* if that is 1. A *shaped* component has a
full covariance matrix.

A *cloud* is an array with a row for each of many points, such as the samples of a rare event.
"""

import warnings
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from rcrisk.probability.surface import Weighted

# A cloud is split into each of these numbers of clusters. So it is covered both coarsely, which
# suits many variables, and finely, which suits odd shapes.
_ISOTROPIC_CLUSTERS = (1, 6, 24)
_SHAPED_CLUSTERS = (1, 2, 5)
# A cluster needs more than this many points for each variable for its covariance to be estimated.
_POINTS_PER_VARIABLE = 8
# A cluster's covariance is multiplied by the first of these, and has the second added to its
# diagonal, since a component that is too narrow gives very heavy weights.
_COVARIANCE_FACTOR = 1.2
_LEAST_VARIANCE = 0.02


def _clusters(
    cloud: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Group the rows of `cloud` into up to `count` clusters, by k-means.

    Return the clusters' centres, and for each point the index of its cluster.
    """
    from scipy.cluster.vq import kmeans2

    distinct_points = len(np.unique(cloud[:, 0]))
    with warnings.catch_warnings(action="ignore"):  # of a cluster that ends up empty
        return kmeans2(cloud, min(count, distinct_points), iter=5, minit="++", seed=rng)


class Mixture(NamedTuple):
    """A density for importance sampling: a weighted sum of normal densities, its components.

    Each array has an entry or a row for each component.
    """

    centres: np.ndarray  # the means, in standard normal space
    scales: np.ndarray  # the standard deviation of an isotropic component, and 1 for a shaped one
    shares: np.ndarray  # the probability of drawing from each component; they add up to 1
    # The Cholesky factor of the covariance matrix of each shaped component, by its index.
    shapes: Mapping[int, np.ndarray] = {}

    @staticmethod
    def about(centres: np.ndarray, shares: np.ndarray | None = None) -> "Mixture":
        """Return the mixture with a normal of unit variance about each row of `centres`.

        The components are weighted in proportion to `shares`, or equally by default.
        """
        if shares is None:
            shares = np.ones(len(centres))
        return Mixture(centres, scales=np.ones(len(centres)), shares=shares / shares.sum())

    @staticmethod
    def centred(size: int, *scales: float) -> "Mixture":
        """Return an equally weighted mixture of normals about the origin, in `size` dimensions.

        There is one component for each of `scales`, with that standard deviation.
        """
        return Mixture.about(np.zeros((len(scales), size)))._replace(scales=np.array(scales))

    @staticmethod
    def covering(cloud: np.ndarray, rng: np.random.Generator) -> "Mixture":
        """Return a mixture of unit normals about the centres of clusters of the points `cloud`.

        The points are clustered three times, from coarsely to finely, and each clustering gets a
        third of the weight. Small clusters get more weight than their number of points would give
        them, since that number is the least certain.
        """
        mixture = Mixture.about(cloud[:0])
        for splits, count in enumerate(_ISOTROPIC_CLUSTERS, 1):
            centres, cluster_of = _clusters(cloud, count, rng)
            sizes = np.bincount(cluster_of, minlength=len(centres))
            of_split = Mixture.about(centres, shares=sizes + sizes.mean() / 2)
            mixture = mixture.joined(of_split, added_share=1 / splits)
        return mixture

    @staticmethod
    def shaped(cloud: np.ndarray, rng: np.random.Generator) -> "Mixture | None":
        """Return a mixture of normals with the means and covariances of clusters of `cloud`.

        Return None if every cluster has too few points for a covariance. These components may
        undersample the cloud's edges, so they must be joined with isotropic ones.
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
            covariance = _COVARIANCE_FACTOR * np.cov(points.T) + _LEAST_VARIANCE * np.eye(size)
            shapes[index] = np.linalg.cholesky(covariance)
        centres = np.array([points.mean(0) for points in clusters])
        sizes = np.array([len(points) for points in clusters])
        return Mixture.about(centres, shares=sizes)._replace(shapes=shapes)

    def joined(self, added: "Mixture", added_share: float) -> "Mixture":
        """Return a weighted sum of this mixture and `added`, in which `added` has `added_share`."""
        shapes = dict(self.shapes)
        for index, shape in added.shapes.items():
            shapes[len(self.shares) + index] = shape
        return Mixture(
            centres=np.concatenate([self.centres, added.centres]),
            scales=np.concatenate([self.scales, added.scales]),
            shares=np.concatenate([(1 - added_share) * self.shares, added_share * added.shares]),
            shapes=shapes,
        )

    def weights(self, u: np.ndarray) -> np.ndarray:
        """Return each point's importance weight: the standard normal density over the mixture's."""
        size = u.shape[1]
        # `log_ratios` has the logarithm of each component's density divided by the standard
        # normal's. For an isotropic component that is the expansion of
        # |u|² / 2 - |u - centre|² / (2 scale²) - size ln(scale).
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
        """Draw `count` points of standard normal space, and return them with importance weights."""
        component = rng.choice(len(self.shares), count, p=self.shares)
        noise = rng.standard_normal((count, self.centres.shape[1]))
        for index, shape in self.shapes.items():
            noise[component == index] = noise[component == index] @ shape.T
        u = self.centres[component] + self.scales[component, None] * noise
        return Weighted(u, self.weights(u))
