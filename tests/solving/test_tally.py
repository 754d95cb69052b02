"""Pipelines and their tables, against NumPy."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rcrisk.base.arrays import TABLE_COLUMNS, TableEntry
from rcrisk.runtime.cpu_machine import CpuMachine
from rcrisk.runtime.machine import Machine
from rcrisk.runtime.pipelines import FILLER_INDEX, in_columns

INDICES = st.lists(st.integers(0, 2000), unique=True, max_size=250).map(
    lambda indices: np.array(sorted(indices), np.int64)
)


def made_of(index):
    return index * 3, (index % 7 == 0) & (index != FILLER_INDEX)


def entries(index):
    drawn, value = index != FILLER_INDEX, (index * 37 % 101).astype(float)
    return (
        TableEntry(drawn * value),
        TableEntry(jax.numpy.where(drawn, value, np.inf), how="min"),
        TableEntry((drawn & (index % 3 == np.arange(3))).astype(np.int64)),
        TableEntry(drawn.astype(np.int32), row=(index % 5).astype(np.int32)),
    )


def step(stages, shared, index):
    stages.accumulate(entries, (), (index,))
    return stages.call(made_of, (), (index,))


def empty_tables():
    row = np.zeros((1, TABLE_COLUMNS))
    counts = np.zeros((1, 3, TABLE_COLUMNS), np.int64), np.zeros((1, 5, TABLE_COLUMNS), np.int32)
    return row, row + np.inf, *counts


@given(INDICES)
def test_scattered_samples_keep_their_columns(indices):
    batch, places = in_columns(indices)
    assert batch[places].tolist() == indices.tolist() and (batch != FILLER_INDEX).sum() == len(
        indices
    )
    assert (places % TABLE_COLUMNS == indices % TABLE_COLUMNS).all()


@pytest.mark.parametrize("launcher", ["threads", "xla"])
@given(st.integers(0, 9), st.integers(0, 3000), st.integers(0, 100), INDICES)
def test_tables_and_returned_rows(launcher, first_row, count, keep, scattered):
    devices = tuple(jax.devices("cpu")[:1])
    machine = CpuMachine(devices, "float64", "native", (2048,), threads=3)
    if launcher == "xla":
        machine = Machine(devices, "float64", "native", (4096,))
    samples = range(TABLE_COLUMNS * first_row, TABLE_COLUMNS * first_row + count)
    with jax.enable_x64(True):
        pipeline = machine.pipeline(empty_tables(), 4096)
        returned = pipeline.run(step, (), samples, keep)
        pipeline.run(step, (), in_columns(scattered)[0], 0)
        found = pipeline.tables()
    wanted = [i for place, i in enumerate(samples) if place < keep or i % 7 == 0]
    assert returned.tolist() == [3 * i for i in wanted]

    index = np.r_[np.array(samples, int), scattered]
    column, (total, least, by_three, by_five) = index % TABLE_COLUMNS, empty_tables()
    np.add.at(total[0], column, index * 37 % 101)
    np.minimum.at(least[0], column, index * 37 % 101)
    np.add.at(by_three[0], (index % 3, column), 1)
    np.add.at(by_five[0], (index % 5, column), 1)
    for table, expected in zip(found, (total, least, by_three, by_five), strict=True):
        assert table.tolist() == expected.tolist()
