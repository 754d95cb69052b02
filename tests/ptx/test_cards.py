"""JAX's launch of a PTX kernel reaches the emulator, and a test can watch it and spoil it."""

import hashlib
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import jax
import numpy as np
import pytest
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from rcrisk.runtime.xla_programs import Program
from tests.ptx import handlers
from tests.ptx.cards import LAUNCH, emulated_cards
from tests.ptx.errors import BadAccess, PtxError
from tests.ptx.kernels import kernel

DOUBLING = kernel("""
    ld.global.v2.f32 {%r0, %r1}, [%own_in];
    mul.rn.f32 %r0, %r0, 2.0;
    mul.rn.f32 %r1, %r1, 2.0;
    st.global.v2.f32 [%own_out], {%r0, %r1};""")
NUMBERS = np.arange(12, dtype=np.float32)


def double(numbers, ptx=DOUBLING, **changes):
    """Launches a kernel whose six threads double two numbers each."""
    escaped = ptx.replace("\n", r"\0A")
    settings = {"name": '"kernel"', "kernel_type": '"ptx"', "kernel_data": f'"{escaped}"'}
    settings |= {"grid_x": "2 : i32", "grid_y": 1, "grid_z": 1, "shared_mem_bytes": 0}
    settings |= {"block_x": "3 : i32", "block_y": 1, "block_z": 1, "output_indices": "[1 : i32]"}
    fields = ", ".join(f"{key} = {value}" for key, value in (settings | changes).items())
    launch = jax.ffi.ffi_call(
        LAUNCH,
        [jax.ShapeDtypeStruct(numbers.shape, numbers.dtype)],
        custom_call_api_version=2,
        legacy_backend_config=f"{{{fields}}}",
    )
    return launch(numbers)[0]


def test_a_launch_runs_and_is_recorded():
    real_ffi_call = jax.ffi.ffi_call
    with emulated_cards() as cards:
        assert jax.jit(double)(NUMBERS).tolist() == list(2 * NUMBERS)
    (launch,) = cards.launches
    assert (launch.threads, launch.parameters, launch.grid) == (6, 2, (2, 1, 1))
    assert launch.ptx_hash == hashlib.sha256(DOUBLING.encode()).hexdigest()
    assert jax.ffi.ffi_call is real_ffi_call


def test_output_indices_place_the_outputs_among_the_parameters():
    swapped = DOUBLING.replace("%in, [source]", "%in, [result]")
    swapped = swapped.replace("%out, [result]", "%out, [source]")
    with emulated_cards():
        assert double(NUMBERS, swapped, output_indices="[0]").tolist() == list(2 * NUMBERS)


def test_other_targets_are_left_alone():
    handlers.register("emulator_test_copy", lambda inputs, outputs: np.copyto(*outputs, *inputs))
    with emulated_cards() as cards:
        copy = jax.ffi.ffi_call("emulator_test_copy", jax.ShapeDtypeStruct((12,), np.float32))
        assert copy(NUMBERS).tolist() == list(NUMBERS)
    assert cards.launches == []


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"name": '"other"'}, "named other"),
        ({"name": "{"}, "no MLIR dictionary"),
        ({"kernel_type": '"cubin"'}, "kernel_type"),
        ({"grid_x": '"2"'}, "needs grid_x"),
        ({"output_indices": "[2]"}, "output_indices"),
        ({"output_indices": "[0]"}, "read-only"),
    ],
)
def test_wrong_settings_are_refused(changes, problem):
    with pytest.raises(PtxError, match=problem), emulated_cards():
        double(NUMBERS, **changes).block_until_ready()


def test_a_bad_access_fails_its_launch_and_is_raised_again_on_leaving():
    with (
        pytest.raises(BadAccess, match=r"thread 0 of block 2, .* ld.global.v2.f32"),
        emulated_cards(),
        pytest.raises(jax.errors.JaxRuntimeError, match="out of bounds"),
    ):
        double(NUMBERS, grid_x=3).block_until_ready()


def test_a_bad_access_is_raised_though_nobody_waited_for_its_result():
    slow_to_start = jax.jit(lambda numbers: double(numbers.sort()[:12], grid_x=3))
    with pytest.raises(BadAccess), emulated_cards():
        slow_to_start(np.random.default_rng(1).random(2**18, np.float32))


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("CUDA_ERROR_ILLEGAL_ADDRESS", "^INTERNAL: CUDA_ERROR_ILLEGAL_ADDRESS"),
        ("RESOURCE_EXHAUSTED: Out of memory", "^RESOURCE_EXHAUSTED: Out of memory"),
    ],
)
def test_a_chosen_launch_fails_and_the_others_run(message, shown):
    with emulated_cards() as cards:
        cards.fail_launch(2, message)
        double(NUMBERS).block_until_ready()
        # JAX raises a ValueError if a program that it has run before fails at once.
        with pytest.raises(jax.errors.JaxRuntimeError, match=shown):
            jax.jit(partial(double))(NUMBERS).block_until_ready()
        assert double(NUMBERS).tolist() == list(2 * NUMBERS)
    assert len(cards.launches) == 3


def test_an_alteration_reaches_a_compiled_program_and_ends_with_its_context():
    program = jax.jit(partial(double))
    with emulated_cards() as cards:
        assert program(NUMBERS)[1] == 2
        cards.alter_ptx(lambda ptx: ptx.replace("2.0", "3.0"))
        assert program(NUMBERS)[1] == 3
    with emulated_cards():
        assert program(NUMBERS)[1] == 2
    with pytest.raises((RuntimeError, ValueError), match="outside emulated_cards"):
        program(NUMBERS).block_until_ready()


def double_on_two_devices(may_compile):
    """Runs in a process of its own, since the tests' processes have only one device."""
    if not may_compile:
        jax.stages.Lowered.compile = None
    devices, rows = jax.devices("cpu"), PartitionSpec("rows")
    mesh = Mesh(np.array(devices), ("rows",))
    mapped = jax.shard_map(double, mesh=mesh, in_specs=rows, out_specs=rows, check_vma=False)
    program = Program(mapped, devices)
    numbers = jax.device_put(np.arange(24, dtype=np.float32), NamedSharding(mesh, rows))
    with emulated_cards() as cards:
        for _ in range(50):
            numbers = program(numbers)
    assert len(cards.launches) == 100
    assert numbers.tolist() == list(2.0**50 * np.arange(24))


@pytest.mark.slow
def test_a_program_for_two_devices_is_stored_and_runs_in_a_later_process(tmp_path):
    environment = os.environ | {"JAX_NUM_CPU_DEVICES": "2", "XDG_CACHE_HOME": str(tmp_path)}
    for may_compile in (True, False):
        script = f"import {__name__} as tests; tests.double_on_two_devices({may_compile})"
        done = subprocess.run(
            [sys.executable, "-c", script],
            env=environment,
            cwd=Path(__file__).parents[2],
            capture_output=True,
            text=True,
            timeout=120,
        )
        assert done.returncode == 0, done.stderr[-3000:]
