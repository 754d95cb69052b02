"""Commands beside an imagined CUDA plugin, which JAX finds and starts as it would the real one."""

import json
import os
import subprocess
import sys

import pytest

from tests.helpers import CONFIGS, ROOT, cli

# The real plugin makes its checks in `initialize`, unless JAX_PLATFORMS rules it out.
PLUGIN = """
import os, pathlib, jax
from jax._src import hardware_utils, xla_bridge

def start():
    pathlib.Path(__file__).with_name("started").touch()
    raise RuntimeError("CUDA_ERROR_SYSTEM_DRIVER_MISMATCH")

def initialize():
    hardware_utils.has_visible_nvidia_gpu = lambda: True
    if os.environ["FAILS_IN"] == "checks" and jax.config.jax_platforms != "cpu":
        start()
    xla_bridge.register_backend_factory("cuda", start, priority=500, fail_quietly=False)
"""
ANY_RUN_IS_LONG = "from rcrisk.runtime import devices; devices.CARD_SECONDS = 0"
SECTION = ("section", CONFIGS / "s420.yaml")
pytestmark = pytest.mark.skipif(
    os.path.exists("/dev/nvidiactl") or os.path.exists("/dev/dxg"), reason="there is a real GPU"
)


@pytest.fixture
def run(tmp_path):
    (plugins := tmp_path / "jax_plugins").mkdir()
    (plugins / "imagined_cuda.py").write_text(PLUGIN)

    def run(*arguments, fails_in="client", platforms=""):
        changes = {"PYTHONPATH": str(tmp_path), "FAILS_IN": fails_in, "JAX_PLATFORMS": platforms}
        out = () if arguments[0] == "doctor" else ("--out", tmp_path / "out")
        done = cli(*arguments, *out, "--json", env=os.environ | changes)
        assert "Traceback" not in done.stderr
        return done, (plugins / "started").exists()

    return run


@pytest.mark.parametrize(
    "arguments",
    [
        (*SECTION, "--device", "cpu"),
        ("simulate", CONFIGS / "s420.yaml"),
        ("fit", CONFIGS / "synthetic_mill.csv"),
        ("design", CONFIGS / "design.yaml", "--moment", 200),
    ],
    ids=lambda arguments: arguments[0],
)
@pytest.mark.slow
def test_work_for_the_cpu_never_starts_cuda(run, arguments):
    done, started = run(*arguments, platforms="cuda,cpu")
    assert (done.returncode, started) == (0, False) and "CUDA" not in done.stdout


@pytest.mark.parametrize("fails_in", ["checks", "client"])
@pytest.mark.slow
def test_auto_says_that_it_fell_back(run, fails_in, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(ANY_RUN_IS_LONG)
    done, started = run("simulate", CONFIGS / "s420.yaml", "--samples", 4096, fails_in=fails_in)
    (warning,) = json.loads(done.stdout)["warnings"]
    assert started and "The CPU was used" in warning and "DRIVER_MISMATCH" in warning
    assert "not installed" not in done.stderr


def test_asking_for_the_gpu_and_the_doctor_both_give_the_reason(run):
    done, _ = run(*SECTION, "--device", "gpu")
    assert done.returncode == 1 and "DRIVER_MISMATCH" in done.stderr
    assert "DRIVER_MISMATCH" in json.loads(run("doctor")[0].stdout)["gpu"]


def test_no_cpu_to_fall_back_on(run, tmp_path):
    """JAX starts nothing if a platform that was asked for by name fails."""
    (tmp_path / "sitecustomize.py").write_text(ANY_RUN_IS_LONG)
    done, _ = run("simulate", CONFIGS / "s420.yaml", platforms="cuda")
    assert done.returncode == 2 and "JAX_PLATFORMS=cuda" in done.stderr


def test_in_python_a_study_for_the_cpu_stays_there_and_leaves_jax_as_it_was():
    program = """
import jax, rcrisk
seen, before = [], jax.config.jax_platforms
look = lambda *_: seen.append(jax.config.jax_default_device)
rcrisk.simulate("configs/s420.yaml", samples=100, device="cpu", progress=look)
assert (seen, jax.config.jax_default_device, jax.config.jax_platforms) == (["cpu"], None, before)
"""
    subprocess.run([sys.executable, "-c", program], check=True, cwd=ROOT)
