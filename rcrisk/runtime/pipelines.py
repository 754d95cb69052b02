"""What every machine's pipeline does: it takes batches of samples through a step, and tallies them.

A step is a few functions of one sample, called in turn. Their results stay where they were made,
and only the tables and the rows that are asked for come back. A table is an array of
tallies, such as a histogram, into which every sample puts a TableEntry.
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

    def call(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """Return a function's results for each sample. The arguments are as for `Machine.map`."""

    def accumulate(self, function: Callable, shared: tuple, columns: tuple) -> None:
        """Tally the results of a function that returns a TableEntry for each of the tables."""


# A step takes the stages, the shared arrays and a column of sample indices. It returns the columns
# of its results, and either a column that marks the rows to bring back, or None.
Step = Callable[[Stages, Any, Any], tuple[Any, Any]]


class Pipeline(Protocol):
    """Some tables of tallies, and the means to take batch after batch into them."""

    def run(self, step: Step, shared: object, samples: Indices, keep: int) -> Any:
        """Solve one batch. Return the first `keep` rows of the results, and the marked ones.

        A step must be given the same `shared` arrays each time.
        """

    def tables(self) -> Any:
        """Return the tallies so far, as NumPy arrays."""


def check_start(samples: range) -> None:
    """Refuse a range whose start would put its samples into the wrong columns of a table."""
    if samples and samples.start % TABLE_COLUMNS:
        raise ValueError(f"a batch cannot start at sample {samples.start}")


def in_columns(indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return scattered samples as a batch, and the place of each in it.

    A pipeline tallies a sample in the column that its place gives, which must also be the one that
    its index gives. FILLER takes the places that are left over. If tables had four columns, the
    indices 2, 5 and 9 would give the batch [-1, 5, 2, -1, -1, 9, -1, -1] and the places 2, 1 and 5.
    """
    columns = (indices % TABLE_COLUMNS).astype(np.uint8)
    sizes = np.bincount(columns, minlength=TABLE_COLUMNS)
    # A sample's rank is the number of earlier samples in its column.
    ranks = np.empty(len(indices), np.int64)
    by_column = np.argsort(columns, kind="stable")
    first_of_column = np.repeat(sizes.cumsum() - sizes, sizes)
    ranks[by_column] = np.arange(len(indices)) - first_of_column
    places = ranks * TABLE_COLUMNS + columns
    batch = np.full(sizes.max() * TABLE_COLUMNS, FILLER)
    batch[places] = indices
    return batch, places
