"""Devices, hosts, the compile cache, and what happens when things go wrong."""

import errno
import json
import os
import socket
import subprocess
import sys
import time
from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcrisk
from rcrisk.arrays import packed
from rcrisk.cli.cluster import Cluster
from rcrisk.runtime import cache, monte_carlo, solver
from rcrisk.runtime.devices import choose_machine, gpu_chunk, gpus
from rcrisk.runtime.doctor import why_no_gpu
from rcrisk.sections.model import padded
from rcrisk.studies.sampling import problem_of
from tests.helpers import CONFIGS, ROOT, STORED, beam, cli, command, small_machine, solve
from tests.random_sections import random_models

SWEEP = (
    "sweep",
    CONFIGS / "s420.yaml",
    "--set",
    "sweep={load.axial: [0, 500]}",
    "--samples",
    50_001,
    "--json",
)


def exported(program, *arguments):
    text = jax.export.export(program.jitted, platforms=["cuda"])(*arguments).mlir_module()
    assert "callback" not in text
    return jax.eval_shape(program.jitted, *arguments)


@pytest.mark.parametrize("precision", ["float64", "float32"])
@pytest.mark.parametrize(
    ("shape", "law", "sampler"),
    [
        ("rectangle", "kent_park", "sobol"),
        ("circle", "mander", "lhs"),
        pytest.param("tee", "saatcioglu_razvi", "random", marks=pytest.mark.slow),
    ],
)
def test_every_kernel_lowers_for_cuda(shape, law, sampler, precision):
    machine = small_machine(precision)
    models = machine.cast(random_models(shape, law, 1))
    problem = problem_of(
        beam({"simulation.sampler": sampler}).member, solver.rows(solve([beam()]), 0)
    )
    span, models = np.zeros((1, 2), int), solver.repeated(solver.rows(models, 0), machine.batch)
    with jax.enable_x64(True):
        _, wanted = exported(
            monte_carlo.drawing_program(machine),
            machine.cast(problem._replace(model=padded(problem.model))),
            span,
        )
        exported(monte_carlo.repeating_program(machine), solver.rows(models, 0))
        got, outcome = exported(solver.solving_program(machine), models, models.nominal, wanted)
        exported(
            monte_carlo.tallying_program(machine),
            monte_carlo.empty_tally(1),
            np.ones(3),
            span,
            wanted,
            got,
        )
        gradient = exported(solver.derivative_program(machine), models, models.nominal, outcome)
    assert got.M_p.dtype == gradient.dtype == precision


@pytest.mark.gpu
@pytest.mark.parametrize(("precision", "tolerance"), [("float64", 1e-8), ("float32", 5e-4)])
def test_a_gpu_agrees_with_the_cpu(precision, tolerance):
    choose_machine()
    if not gpus():
        pytest.skip("there is no CUDA GPU")
    cpu, gpu = (
        rcrisk.simulate(beam(), device="cpu").summary(),
        rcrisk.simulate(beam(), device="gpu", precision=precision).summary(),
    )
    assert gpu["status"] == cpu["status"]
    assert gpu["M_p"]["mean"] == pytest.approx(cpu["M_p"]["mean"], rel=tolerance)


def test_asking_for_a_missing_gpu(tmp_path):
    done = cli(
        "simulate",
        CONFIGS / "s420.yaml",
        "--device",
        "gpu",
        "--out",
        tmp_path,
        env=os.environ | {"JAX_PLATFORMS": "cpu"},
    )
    assert done.returncode == 2 and "cuda12" in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize(
    ("environment", "driver", "plugins", "reason"),
    [
        ({"JAX_PLATFORMS": "cpu"}, None, {}, "JAX_PLATFORMS"),
        ({"CUDA_VISIBLE_DEVICES": ""}, None, {}, "hides every GPU"),
        ({}, None, {}, "No NVIDIA driver"),
        ({}, (False, "version mismatch"), {}, "version mismatch"),
        ({}, (True, "GPU 0"), {}, "plugin is not installed"),
        ({}, (True, "GPU 0"), {"jax-cuda12-plugin": "0.9"}, "do not match"),
    ],
)
def test_the_doctor_explains(environment, driver, plugins, reason):
    assert reason in why_no_gpu(environment, driver, plugins, "0.10")


def test_chunks_follow_memory_and_shrink_when_it_runs_out():
    assert [gpu_chunk(size * 10**9) for size in (0, 6, 80)] == [2**12, 2**17, 2**20]

    def work(machine):
        if machine.chunk > 1024:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return machine.chunk

    assert replace(small_machine(), chunk=8192).shrinking(work) == 1024


def test_importing_changes_no_setting_and_help_needs_no_jax():
    program = """
import sys, warnings, rcrisk.cli
assert "jax" not in sys.modules
import jax
before = dict(jax.config.values)
import rcrisk
for name in rcrisk.__all__: getattr(rcrisk, name)
assert all(jax.config.values[key] == value for key, value in before.items())
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)
    assert cli("--version").stdout == f"rcrisk {rcrisk.__version__}\n"
    completion = {
        "_RCRISK_COMPLETE": "complete_bash",
        "COMP_WORDS": "rcrisk sim",
        "COMP_CWORD": "1",
    }
    assert cli(env=os.environ | completion).stdout.split() == ["simulate"]


def test_the_cache_survives_damage_and_an_unusable_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    traces = []

    def run():
        return float(
            cache.Program(jax.jit(lambda x: traces.append(1) or 2 * x), "double")(np.float32(3))
        )

    assert (run(), run(), len(traces)) == (6, 6, 1)
    (entry,) = (tmp_path / "rcrisk").iterdir()
    entry.write_bytes(entry.read_bytes()[:-9])
    assert (run(), run(), len(traces)) == (6, 6, 2)
    monkeypatch.setenv("XDG_CACHE_HOME", str(entry))
    assert (run(), len(traces)) == (6, 3)


def test_a_full_disk_loses_no_earlier_result(tmp_path, monkeypatch):
    rcrisk.design(beam(), 200).save(tmp_path)
    before, calls = {path.name: path.read_bytes() for path in tmp_path.iterdir()}, []

    def fill_up(_):
        calls.append(1)
        if len(calls) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(rcrisk.RunError, match="No space left"):
        rcrisk.design(beam(), 300).save(tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_another_commands_results_are_set_aside(tmp_path):
    rcrisk.open_result(STORED / "fit").save(tmp_path)
    rcrisk.design(beam(), 200).save(tmp_path)
    assert [
        rcrisk.open_result(path).summary()["command"] for path in (tmp_path, tmp_path / "fit")
    ] == ["design", "fit"]


def test_slurm_starts_a_cluster_only_under_srun(monkeypatch):
    monkeypatch.setenv("SLURM_NTASKS", "4")
    assert not Cluster()._wanted()
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "4")
    assert Cluster()._wanted()
    with pytest.raises(rcrisk.InputError, match="together"):
        Cluster("127.0.0.1:1")._wanted()


def numbers(point):
    return [value for value in point.values() if isinstance(value, int | float)]


def start_pair(tmp_path, *arguments):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        flags = ("--coordinator", f"127.0.0.1:{probe.getsockname()[1]}", "--processes", 2)
    environment = {
        key: value for key, value in os.environ.items() if "proxy" not in key.lower()
    } | {"JAX_NUM_CPU_DEVICES": "1"}
    options = {
        "stdout": subprocess.PIPE,
        "stderr": subprocess.PIPE,
        "text": True,
        "cwd": ROOT,
        "env": environment,
    }
    return [
        subprocess.Popen(
            command(*arguments, *flags, "--process-id", i, "--out", tmp_path / str(i)), **options
        )
        for i in (0, 1)
    ]


@pytest.mark.xdist_group("hosts")
def test_four_devices_and_two_hosts_give_one_devices_result(tmp_path):
    one, four = (
        json.loads(
            cli(*SWEEP, "--out", tmp_path, env=os.environ | {"JAX_NUM_CPU_DEVICES": n}).stdout
        )
        for n in "14"
    )
    outputs = [process.communicate(timeout=300) for process in start_pair(tmp_path, *SWEEP)]
    hosts = json.loads(outputs[0][0])
    assert (four["device"], hosts["device"]) == ("cpu (4 cores)", "cpu (1 core on each of 2 hosts)")
    assert outputs[1][0] == "" and not (tmp_path / "1").exists()
    for other in (four, hosts):
        for found, expected in zip(other["points"], one["points"], strict=True):
            assert (
                numbers(found) == pytest.approx(numbers(expected), rel=1e-11)
                and found["exceedance"] == expected["exceedance"]
            )


@pytest.mark.slow
@pytest.mark.xdist_group("hosts")
def test_a_lost_host_ends_the_run_with_a_message(tmp_path):
    first, second = start_pair(tmp_path, "simulate", CONFIGS / "s420.yaml", "--samples", "1e9")
    try:
        while not (tmp_path / "0" / "checkpoint.npz").exists():
            assert first.poll() is None, first.communicate()
            time.sleep(0.5)
        second.kill()
        errors = first.communicate(timeout=120)[1]
    finally:
        first.kill()
        second.kill()
    assert first.returncode == 1 and "was lost" in errors.splitlines()[-1]


@given(st.lists(st.sampled_from(["real", "flag", "mark"]), min_size=1, max_size=6), st.booleans())
@settings(max_examples=12)
def test_packing_gives_back_what_it_was_given(kinds, needed):
    rng = np.random.default_rng(len(kinds))
    dtypes = {"real": np.float32, "flag": bool, "mark": np.int32}
    leaves = [(rng.integers(-1, 2, 8) * 3.5).astype(dtypes[kind]) for kind in kinds]
    found = packed(np.bool_(needed), np.ones(8, np.float32), lambda: jax.device_put(leaves))
    for leaf, expected in zip(found, leaves, strict=True):
        np.testing.assert_array_equal(leaf, expected * needed, strict=True)
