"""Compiled code on disk: reused when it is sound, and never run when it is not."""

import os
import sys

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rcrisk.runtime import cache, chores
from rcrisk.runtime.native import llvm
from rcrisk.runtime.xla_programs import Program
from tests.native import _kernel, native


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path / "rcrisk"


@pytest.fixture(params=["native", "xla"])
def times(request, monkeypatch):
    """`times(n)` is 3 n by a newly made program, and how many compilations there have been."""
    compiled = []

    def counting(function):
        return lambda *arguments, **options: compiled.append(1) or function(*arguments, **options)

    monkeypatch.setattr(llvm, "optimised", counting(llvm.optimised))
    monkeypatch.setattr(jax.stages.Lowered, "compile", counting(jax.stages.Lowered.compile))

    def run(factor):
        _kernel.cache_clear()
        three = np.full(1, 3, np.float32)
        if request.param == "native":
            return native(lambda x: factor * x, three)[0], len(compiled)
        return Program(lambda x: factor * x, jax.devices("cpu")[:1])(three)[0], len(compiled)

    return run


def test_the_key_is_the_program_itself(times):
    assert [times(2), times(2), times(5), times(2)] == [(6, 1), (6, 1), (15, 2), (6, 2)]


def test_the_key_holds_every_number_of_a_large_table():
    def total(table):
        program = Program(lambda x: (x * table).sum(), jax.devices("cpu")[:1])
        return program(np.ones(5000, np.float32))

    table = np.arange(5000, dtype=np.float32) % 2
    assert [total(table), total(np.where(np.arange(5000) == 2500, 7, table))] == [2500, 2507]


@pytest.mark.parametrize("times", ["xla"], indirect=True)
@pytest.mark.parametrize(
    ("setting", "value"),
    [("jax_disable_most_optimizations", True), ("jax_optimization_level", "O1")],
)
def test_the_key_holds_the_settings_that_jax_gives_the_compiler(times, setting, value):
    before = jax.config.values[setting]
    assert times(2) == (6, 1)
    jax.config.update(setting, value)
    try:
        assert times(2) == (6, 2)
    finally:
        jax.config.update(setting, before)
    assert times(2) == (6, 2)


def test_another_programs_entry_is_not_run_under_this_ones_name(times, folder):
    times(2)
    (first,) = folder.iterdir()
    times(5)
    (second,) = set(folder.iterdir()) - {first}
    first.write_bytes(second.read_bytes())
    assert [times(2), times(2)] == [(6, 3), (6, 3)]


def test_a_cut_entry_and_an_unusable_folder_only_cost_time(times, folder, monkeypatch):
    times(2)
    (entry,) = folder.iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert [times(2), times(2)] == [(6, 2), (6, 2)]
    monkeypatch.setenv("XDG_CACHE_HOME", str(entry))
    assert times(2) == (6, 3)


def test_code_for_another_processor_is_not_taken(folder):
    text = "define void @nothing() {\nret void\n}"
    for name in ("haswell", "skylake-avx512", "haswell"):
        llvm.assembly(text, llvm.Target("x86_64-linux-gnu", name))
    assert len(list(folder.iterdir())) == 2


@given(st.binary(min_size=1, max_size=200), st.integers(0, 10**6), st.integers(1, 255))
def test_any_changed_byte_is_noticed(folder, content, place, change):
    cache.remember("key", content)
    (entry,) = folder.iterdir()
    assert cache.recall("key") == content
    data = bytearray(entry.read_bytes())
    data[place % len(data)] ^= change
    entry.write_bytes(data)
    assert cache.recall("key") is None


@pytest.mark.skipif(os.name == "nt", reason="Windows has neither modes nor user ids")
@pytest.mark.parametrize("spoil", ["open folder", "open file", "another owner"])
def test_what_someone_else_could_have_written_is_not_read(spoil, folder, monkeypatch):
    cache.remember("key", b"code")
    if spoil == "another owner":
        monkeypatch.setattr(os, "getuid", lambda: folder.stat().st_uid + 1)
    else:
        (folder if spoil == "open folder" else next(folder.iterdir())).chmod(0o777)
    assert cache.recall("key") is None
    assert ("another user" in (cache.why_unused() or "")) == (spoil != "open file")


def test_the_doctor_is_told_of_a_cache_that_cannot_be_written(folder):
    assert cache.why_unused() is None and not folder.exists()
    folder.touch()
    assert "cannot be written" in cache.why_unused()


def test_imports_are_made_while_llvm_compiles(tmp_path, monkeypatch):
    (tmp_path / "needed_later.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    chores.import_while_waiting("no_such_module", "needed_later")
    assert native(lambda x: 2 * x, np.ones(1)) == 2 and "needed_later" not in sys.modules
    assert native(lambda x: 3 * x, np.ones(1)) == 3 and sys.modules.pop("needed_later")


def test_the_longest_unused_entries_make_room(folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 2500)
    content = np.random.default_rng(0).bytes(1000)
    for age, key in ((200, "old"), (100, "newer")):
        cache.remember(key, content)
        os.utime(cache._path(key), (1e9 - age,) * 2)
    cache.recall("old")
    cache.remember("newest", content)
    assert [bool(cache.recall(key)) for key in ("old", "newer", "newest")] == [True, False, True]
