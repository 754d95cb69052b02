"""The interface of a pipeline, which solves batches of samples and keeps running totals.

A *step* is the whole computation for a batch. It consists of *stages*, each a function of one
sample, called in turn. Their results stay in the device's memory, and only the tables and the rows
that are asked for come back.

A *table* is an array of running totals, or tallies, such as a histogram. Every sample contributes a
TableEntry to it. A table has TABLE_COLUMNS columns, one for each replicate, and sample i goes into
column i % TABLE_COLUMNS.
"""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from rcrisk.base.arrays import TABLE_COLUMNS, T

# The sample index of a row that is only padding, to bring a batch up to its size.
FILLER_INDEX = -1
# The indices of a batch's samples: a range that starts at a multiple of TABLE_COLUMNS, or an array
# from `in_columns`.
Indices = range | np.ndarray


class Stages(Protocol):
    """The operations with which a pipeline's step applies functions of one sample to a batch.

    Their results may not yet be computed, so a step may only pass them to other stages or return
    them.
    """

    def call(self, function: Callable[..., T], shared: tuple, columns: tuple) -> T:
        """Return `function(*shared, *row)` for each row of `columns`, as columns of results."""

    def accumulate(self, function: Callable, shared: tuple, columns: tuple) -> None:
        """Call `function(*shared, *row)` for each row of `columns`, and add to the running totals.

        The function returns a TableEntry for each of the pipeline's tables.
        """


# A step takes the stages, the shared arrays and a column of sample indices. It returns the columns
# of its results, and either a column that marks the rows to bring back, or None.
Step = Callable[[Stages, Any, Any], tuple[Any, Any]]


class Pipeline(Protocol):
    """A runner of batches of samples, which keeps tables of running totals across the batches."""

    def run(self, step: Step, shared: object, samples: Indices, keep: int) -> Any:
        """Run `step` on the batch with the indices `samples`, and return some rows of its results.

        The rows are the first `keep`, followed by any later ones that the step marks. `shared`
        holds the arrays that are the same for all samples, and must be the same on every call with
        one step.
        """

    def tables(self) -> Any:
        """Return the tables of running totals over all batches so far, as NumPy arrays."""


def check_start(samples: range) -> None:
    """Raise ValueError unless a range of sample indices starts at a multiple of TABLE_COLUMNS.

    Any other start would put the samples into the wrong columns of the tables of running totals.
    """
    if samples and samples.start % TABLE_COLUMNS:
        raise ValueError(f"a batch cannot start at sample {samples.start}")


def in_columns(indices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Arrange arbitrary sample `indices` as a batch; return it and each sample's position in it.

    A pipeline tallies a sample in the table column position % TABLE_COLUMNS, which must equal index
    % TABLE_COLUMNS. FILLER_INDEX takes the positions that are left over. If tables had four
    columns, the indices 2, 5 and 9 would give the batch [-1, 5, 2, -1, -1, 9, -1, -1] and the
    positions 2, 1 and 5.
    """
    columns = (indices % TABLE_COLUMNS).astype(np.uint8)
    sizes = np.bincount(columns, minlength=TABLE_COLUMNS)
    # A sample's rank is the number of earlier samples in its column.
    ranks = np.empty(len(indices), np.int64)
    by_column = np.argsort(columns, kind="stable")
    first_of_column = np.repeat(sizes.cumsum() - sizes, sizes)
    ranks[by_column] = np.arange(len(indices)) - first_of_column
    places = ranks * TABLE_COLUMNS + columns
    batch = np.full(sizes.max() * TABLE_COLUMNS, FILLER_INDEX)
    batch[places] = indices
    return batch, places
