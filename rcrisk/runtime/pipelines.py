"""What every machine's pipeline does: it takes batches of samples through a step, and tallies them.

A step is a few functions of one sample, called in turn. Their results stay where they were made,
and only the tables and the rows that are asked for come back.
"""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from rcrisk.base.arrays import TABLE_COLUMNS, T

# The index of a row that only fills up a batch.
FILLER = -1
# A range that starts at a multiple of TABLE_COLUMNS, or what `in_columns` gives.
Indices = range | np.ndarray


class Stages(Protocol):
    """What a step may do with a batch. Results may only be passed on to other stages."""

    def call(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T: ...

    def accumulate(self, function: Callable, shared: tuple, columns: tuple) -> None:
        """`function` gives an Entry for each of the pipeline's tables."""


# From the stages, the shared arrays and a column of sample indices, to the columns of results and
# a column that marks the rows to bring back, or None.
Step = Callable[[Stages, Any, Any], tuple[Any, Any]]


class Pipeline(Protocol):
    def run(self, step: Step, shared: object, samples: Indices, keep: int) -> Any:
        """One batch. Returns the first `keep` rows of the step's results and the marked ones.

        A step must be given the same `shared` arrays each time.
        """

    def tables(self) -> Any: ...


def check_start(samples: range) -> None:
    """A range that starts elsewhere would put its samples into the wrong columns."""
    if samples and samples.start % TABLE_COLUMNS:
        raise ValueError(f"a batch cannot start at sample {samples.start}")


def in_columns(indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scattered samples as a batch, and the place of each in it.

    A pipeline tallies a sample in the column that its place gives, which must also be the one that
    its index gives. FILLER takes the places that are left over.
    """
    columns = (indices % TABLE_COLUMNS).astype(np.uint8)
    sizes = np.bincount(columns, minlength=TABLE_COLUMNS)
    ranks = np.empty(len(indices), np.int64)
    first_of_column = np.repeat(sizes.cumsum() - sizes, sizes)
    ranks[np.argsort(columns, kind="stable")] = np.arange(len(indices)) - first_of_column
    places = ranks * TABLE_COLUMNS + columns
    batch = np.full(sizes.max() * TABLE_COLUMNS, FILLER)
    batch[places] = indices
    return batch, places
