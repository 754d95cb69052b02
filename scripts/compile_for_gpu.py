"""Compile for an A100, with no GPU, every program that some small studies launch. None is run.

    scripts/setup-gpu-compiler
    python scripts/compile_for_gpu.py native|xla [STUDY ...]

The studies themselves run on the CPU. XLA's GPU compiler takes each of their programs, and ptxas
takes each native kernel. A line of JSON is printed for each.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

TOOLS = Path(sys.prefix, "gpu-compiler")
CUDA = TOOLS / "nvidia" / "cu13"
sys.path.append(str(TOOLS))
os.environ |= {"JAX_PLATFORMS": "cpu", "XLA_FLAGS": f"--xla_gpu_cuda_data_dir={CUDA}"}

import jax  # noqa: E402
import numpy as np  # noqa: E402
from jax.experimental import topologies  # noqa: E402
from jax.sharding import NamedSharding  # noqa: E402

import rcrisk  # noqa: E402
from rcrisk.members.cycles import cycles_of  # noqa: E402
from rcrisk.runtime import devices  # noqa: E402
from rcrisk.runtime.machine import Machine  # noqa: E402
from rcrisk.runtime.native import cuda  # noqa: E402
from rcrisk.solving import pilot  # noqa: E402
from rcrisk.solving.cycles import cycle_samples  # noqa: E402
from rcrisk.studies.shared.hinges import nominal_hinge  # noqa: E402

CONFIGS = Path(__file__).resolve().parents[1] / "configs"
A100 = {
    "cuda_compute_capability": "{major: 8}",
    "core_count": 108,
    "fpus_per_core": 64,
    "clock_rate_ghz": 1.41,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "registers_per_block_limit": 2**16,
    "registers_per_core_limit": 2**16,
    "shared_memory_per_block": 48 * 1024,
    "shared_memory_per_block_optin": 163 * 1024,
    "shared_memory_per_core": 164 * 1024,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
    "l2_cache_size": 40 * 2**20,
    "device_memory_size": 80 * 10**9,
    "memory_bandwidth": 2 * 10**12,
}
# The function whose GPU form is being traced, if any, and the GPU's machine.
_tracing: list[Machine] = []
_names: list[str] = []


def tell(**facts: Any) -> None:
    print(json.dumps(facts), flush=True)


def assembled(ptx: str) -> dict[str, int]:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "kernel.ptx").write_text(ptx)
        command = [CUDA / "bin" / "ptxas", "-arch=sm_80", "-v", "kernel.ptx"]
        said = subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=True
        ).stderr
    patterns = {"registers": "registers", "spilled": "bytes spill stores", "stack": "bytes stack"}
    return {key: int(re.findall(rf"(\d+) {words}", said)[0]) for key, words in patterns.items()}


@dataclass(frozen=True)
class Twin(Machine):
    """The CPU, launching native kernels through XLA, with a GPU that only compiles."""

    gpu: Machine

    @property
    def cpu(self) -> Machine:
        return devices.choose_machine("cpu", self.precision)

    def traced_call(self, function: Callable, shared: tuple, columns: tuple) -> Any:
        if not _tracing:
            return super().traced_call(function, shared, columns)
        _names.append(function.__name__)
        return self.gpu.traced_call(function, shared, columns)

    def spread(self, function: Callable, specs: Any, **options: Any) -> Any:
        on_cpu, seen = super().spread(function, specs, **options), set()

        def run(*arguments: Any) -> Any:
            leaves, structure = jax.tree.flatten(arguments)
            if (key := (structure, *((x.shape, x.dtype) for x in leaves))) not in seen:
                seen.add(key)
                self._compile(function, specs, options, arguments)
            return on_cpu(*arguments)

        return run

    def _compile(self, function: Callable, specs: Any, options: dict, arguments: tuple) -> None:
        def placed(argument: Any, spec: Any) -> Any:
            sharding = NamedSharding(self.gpu.mesh, spec)
            return jax.tree.map(
                lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=sharding), argument
            )

        each = specs if isinstance(specs, tuple) else (specs,) * len(arguments)
        _tracing.append(self.gpu)
        _names.clear()
        lowered = self.gpu.spread(function, specs, **options).jitted.lower(
            *map(placed, arguments, each)
        )
        _tracing.clear()
        text = lowered.compile().as_text()
        launches = text.count(f'custom_call_target="{cuda.LAUNCH}"')
        tell(program=sorted(set(_names)), launches=launches)


def simulation(name: str, precision: str = "auto", **changes: Any) -> Callable:
    config = rcrisk.load(CONFIGS / f"{name}.yaml", changes)
    return lambda twin: rcrisk.simulate(config, samples=100, device=twin.in_precision(precision))


def cycles_and_hinge(twin: Twin) -> Any:
    """Only samples are cycled on a GPU."""
    member = rcrisk.load(CONFIGS / "cyclic.yaml").member
    cycle_samples(twin, cycles_of(member, [0.02, -0.02]).problem, {"f_c": np.linspace(25, 45, 100)})
    return nominal_hinge(twin, member, expected=True)


def reliability(twin: Twin) -> Any:
    changes = {"reliability.method": "sorm", "reliability.sobol_samples": 64}
    return rcrisk.estimate_reliability(
        rcrisk.load(CONFIGS / "ductility.yaml", changes), device=twin
    )


def calibration(twin: Twin) -> Any:
    changes = {"calibration": {"method": "nuts", "draws": 20, "warmup": 20, "folds": 0}}
    return rcrisk.calibrate(rcrisk.load(CONFIGS / "calibrate.yaml", changes), device=twin)


def building(twin: Twin) -> Any:
    header = "member,size,cover,total_bars,hoops,materials,axial,length"
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "members.csv")
        table.write_text(f"{header}\ncolumn,400x400,30,8x18,10/100,C30/S420,800,2400\n")
        return rcrisk.check_building(table, proposals=False, samples=100, device=twin)


STUDIES: dict[str, Callable[[Twin], Any]] = {
    "beam": simulation("s420"),
    "beam-float32": simulation("s420", "float32"),
    "column": simulation("column", **{"simulation.sampler": "lhs"}),
    "tee": simulation("tee_beam", **{"simulation.sampler": "random"}),
    "wall": simulation("wall"),
    "circle": simulation("circular_column"),
    "polygon": simulation("core_wall"),
    "cycles": cycles_and_hinge,
    "section": lambda twin: rcrisk.analyse_section(CONFIGS / "s420.yaml", device=twin),
    "reliability": reliability,
    "calibration": calibration,
    "building": building,
}


def main(engine: str, *studies: str) -> None:
    card = " ".join(f"{key}: {value}" for key, value in A100.items())
    config = f'platform_name: "CUDA" device_description_str: "A100" gpu_device_info {{{card}}}'
    found = topologies.get_topology_desc("a100", "cuda", topology="1x1x1", target_config=config)
    sizes, embedded = devices.GPU_SIZES[:1], cuda.embedded
    gpu = Machine(tuple(found.devices), "float64", engine, sizes)

    def assembling(kernel: cuda.CudaKernel) -> Callable:
        tell(kernel=_names[-1], **assembled(kernel.ptx))
        return embedded(kernel)

    cuda.embedded = assembling
    pilot.FEWEST_SAMPLES = 0  # so that these short runs take the short cut, as long ones do
    for name in studies or STUDIES:
        tell(study=name)
        STUDIES[name](Twin(tuple(jax.devices("cpu")[:1]), "float64", "native", sizes, gpu))


if __name__ == "__main__":
    if sys.argv[1:2] not in (["native"], ["xla"]) or set(sys.argv[2:]) - set(STUDIES):
        sys.exit(f"{__doc__}\nThe studies are {', '.join(STUDIES)}.")
    main(*sys.argv[1:])
