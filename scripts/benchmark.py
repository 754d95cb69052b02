"""Speed and memory, as ratios within one run. Needs the `bench` extra, and Linux to pin cores.

    python scripts/benchmark.py [--device cpu|gpu] [--precision P] [PART ...]

Each measurement runs in a process of its own, pinned to one core unless it says otherwise. The
two sides of a ratio take turns, and the best round of each counts.
"""

import argparse
import csv
import json
import os
import platform
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
CONFIGS = ROOT / "configs"
ROUNDS = 3
# Name: config, changes, samples in a round.
SECTIONS: dict[str, tuple[str, dict[str, Any], int]] = {
    "kent_park rectangle": ("s420", {}, 1_000_000),
    "mander rectangle": ("s420", {"concrete.model": "mander"}, 400_000),
    "column": ("column", {}, 65_000),
    "circle": ("circular_column", {}, 30_000),
    "tee": ("tee_beam", {}, 50_000),
    "wall": ("wall", {}, 30_000),
}


def best_times(*tasks: Callable[[], object], rounds: int = ROUNDS) -> list[float]:
    times = [[] for _ in tasks]
    for _ in range(rounds):
        for task, own in zip(tasks, times, strict=True):
            start = time.perf_counter()
            task()
            own.append(time.perf_counter() - start)
    return [min(own) for own in times]


def _peer_sample(config: Any, count: int, options: dict[str, str]) -> tuple[list, Any]:
    import numpy as np
    from peers import built_sections

    from rcrisk.probability.surface import to_physical
    from rcrisk.runtime.devices import choose_machine
    from rcrisk.runtime.solver import solve_samples

    member = config.member
    u = np.random.default_rng(0).standard_normal((count, len(member.joint.names)))
    values = dict(zip(member.joint.names, to_physical(member.joint, u).T, strict=True))
    got = solve_samples(choose_machine(**options), member.model, values)[0]
    return built_sections(member.model, values), got


def race(options: dict[str, str], name: str) -> dict[str, float]:
    """The whole of `simulate` against OpenSeesPy on samples of the same section."""
    import numpy as np
    from peers import opensees_peak, structuralcodes_peak

    import rcrisk

    file, changes, samples = SECTIONS[name]
    config = rcrisk.load(CONFIGS / f"{file}.yaml", changes)
    sections, got = _peer_sample(config, 150, options)

    def peer() -> list[float]:
        pairs = zip(sections, got.curvature_ultimate.tolist(), strict=True)
        return [opensees_peak(s, config.member.model.law, curvature) for s, curvature in pairs]

    rcrisk.simulate(config, samples=64, **options)
    theirs, ours = best_times(peer, lambda: rcrisk.simulate(config, samples=samples, **options))
    found = {"rcrisk": samples / ours, "opensees": len(sections) / theirs}
    found["difference"] = float(np.median(np.abs(peer() / got.M_p - 1)))
    if found["difference"] > 0.05:
        sys.exit(f"{name}: OpenSeesPy did not solve these sections, so its time means nothing.")
    if name == "kent_park rectangle":
        (took,) = best_times(lambda: [structuralcodes_peak(s) for s in sections[:3]], rounds=2)
        found["structuralcodes"] = 3 / took
        found["its_difference"] = abs(structuralcodes_peak(sections[0]) / got.M_p[0] - 1)
    return found


def peer_rate(options: dict[str, str]) -> dict[str, float]:
    from peers import opensees_peak

    import rcrisk

    sections, got = _peer_sample(rcrisk.load(CONFIGS / "s420.yaml"), 500, options)
    pairs = list(zip(sections, got.curvature_ultimate.tolist(), strict=True))
    opensees_peak(sections[0], "kent_park", pairs[0][1])
    (took,) = best_times(lambda: [opensees_peak(s, "kent_park", k) for s, k in pairs], rounds=1)
    return {"opensees": len(pairs) / took}


def run(options: dict[str, str], samples: str, rounds: str) -> dict[str, float]:
    import rcrisk

    path = CONFIGS / "s420.yaml"
    rcrisk.simulate(path, samples=64, **options)
    (took,) = best_times(
        lambda: rcrisk.simulate(path, samples=samples, **options), rounds=int(rounds)
    )
    return {"seconds": took, "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3}


def gradient(options: dict[str, str]) -> dict[str, float]:
    """Reverse mode through the public function, by every variable."""
    import jax
    import numpy as np

    import rcrisk
    from rcrisk.runtime.devices import choose_machine

    machine, model = choose_machine(**options), rcrisk.section_model(CONFIGS / "s420.yaml")
    jax.config.update("jax_enable_x64", options["precision"] == "float64")
    rng = np.random.default_rng(0)
    values = {k: v * rng.normal(1, 0.03, machine.chunk) for k, v in model.nominal.items()}

    def peak(values: dict[str, Any]) -> Any:
        return rcrisk.capacity(model, values).M_p

    def timed(function: Callable) -> Callable[[], object]:
        compiled = machine.compile(jax.vmap(function))
        return lambda: jax.block_until_ready(compiled(values))

    value, both = best_times(timed(peak), timed(jax.value_and_grad(peak)), rounds=50)
    return {"ratio": both / value}


def schedule(options: dict[str, str]) -> dict[str, float]:
    import numpy as np

    import rcrisk

    rng, table = np.random.default_rng(0), Path(tempfile.mkdtemp(), "columns.csv")
    with table.open("w", newline="") as file:
        rows = [
            (f"C{i}", *rng.integers(35, 46, 2) * 10, rng.integers(800, 1600)) for i in range(500)
        ]
        csv.writer(file).writerows([("name", "width", "height", "axial"), *rows])
    config = rcrisk.load(
        CONFIGS / "column.yaml", {"member": "column", "concrete.model": "kent_park"}
    )
    rcrisk.simulate(config, samples=64, **options)
    one, many = best_times(
        lambda: rcrisk.simulate(config, samples=5_000_000, **options),
        lambda: rcrisk.schedule(table, config, samples=10_000, **options),
        rounds=1,
    )
    return {"simulate": one, "schedule": many}


def reliability(options: dict[str, str]) -> dict[str, float]:
    """FORM, then importance sampling to a CoV of 2 %, here and in OpenTURNS on OpenSeesPy."""
    import numpy as np
    import openturns as ot
    from peers import built_sections, opensees_peak

    import rcrisk
    from rcrisk.probability.surface import to_physical

    block = {"method": "importance", "sobol_samples": 0, "derivatives": False}
    config = rcrisk.load(CONFIGS / "s420.yaml", {"code.factor": 2.17, "reliability": block})
    member, results, inside = config.member, [], [0.0]

    def margin(points: Any) -> list[list[float]]:
        # Only OpenSees's time counts. Its curve ends where rcrisk's does, which costs it nothing.
        start = time.perf_counter()
        values = dict(
            zip(member.joint.names, to_physical(member.joint, np.array(points)).T, strict=True)
        )
        from rcrisk.runtime.devices import choose_machine
        from rcrisk.runtime.solver import solve_samples

        ends = solve_samples(choose_machine(), member.model, values)[0].curvature_ultimate.tolist()
        pairs = list(zip(built_sections(member.model, values), ends, strict=True))
        inside[0] += time.perf_counter() - start
        return [
            [member.factor - opensees_peak(s, "kent_park", end) / member.M_r] for s, end in pairs
        ]

    def peer() -> None:
        size = len(member.joint.names)
        function = ot.PythonFunction(size, 1, func_sample=margin)
        function.setGradient(ot.NonCenteredFiniteDifferenceGradient(0.05, function.getEvaluation()))
        event = ot.ThresholdEvent(
            ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(size))), ot.Less(), 0.0
        )
        solver = ot.AbdoRackwitz()
        # OpenSees's strips and steps make its response rough, so the search may not be strict.
        solver.setMaximumIterationNumber(15)
        solver.setMaximumAbsoluteError(0.05)
        solver.setMaximumRelativeError(0.05)
        solver.setMaximumResidualError(0.05)
        solver.setMaximumConstraintError(0.005)
        solver.setStartingPoint([0.0] * size)
        solver.setCheckStatus(False)
        form = ot.FORM(solver, event)
        form.run()
        sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
        sampling.setBlockSize(500)
        sampling.setMaximumOuterSampling(200)
        sampling.setMaximumCoefficientOfVariation(0.02)
        sampling.run()
        results.append(
            (sampling.getResult().getProbabilityEstimate(), function.getEvaluationCallsNumber())
        )

    def ours() -> dict[str, Any]:
        return rcrisk.estimate_reliability(config, device=options["device"]).summary()

    found = ours()
    (theirs,), (own,) = best_times(peer, rounds=1), best_times(ours)
    keys = ("probability", "cov", "evaluations")
    return {key: found[key] for key in keys} | {
        "seconds": own,
        "peer_seconds": theirs - inside[0],
        "peer_probability": results[0][0],
        "peer_evaluations": results[0][1],
    }


def measure(
    options: dict[str, str], job: Callable, *arguments: object, cores: int = 1
) -> dict[str, float]:
    command = [
        sys.executable,
        __file__,
        "--job",
        json.dumps([job.__name__, options, *map(str, arguments)]),
    ]
    chosen = sorted(os.sched_getaffinity(0))[:cores]
    done = subprocess.run(
        command, capture_output=True, text=True, preexec_fn=lambda: os.sched_setaffinity(0, chosen)
    )
    lines = [line for line in done.stdout.splitlines() if line.startswith("{")]
    if done.returncode or not lines:
        sys.exit(f"{job.__name__} failed:\n{done.stderr[-3000:]}")
    return json.loads(lines[-1])


def report_sections(options: dict[str, str], names: tuple[str, ...] = tuple(SECTIONS)) -> None:
    for name in names:
        found = measure(options, race, name)
        print(
            f"{name}: {found['rcrisk']:,.0f} /s, OpenSeesPy {found['opensees']:.0f} /s: "
            f"{found['rcrisk'] / found['opensees']:.0f} x; median difference in M_p "
            f"{found['difference']:.2%}"
        )
        if "structuralcodes" in found:
            print(
                f"  structuralcodes {found['structuralcodes']:.2f} /s: "
                f"{found['rcrisk'] / found['structuralcodes']:,.0f} x; difference "
                f"{found['its_difference']:.2%}"
            )


def report_cores(options: dict[str, str]) -> None:
    times = [
        [measure(options, run, 1_000_000, 2, cores=cores)["seconds"] for cores in (1, 2)]
        for _ in range(3)
    ]
    print(f"two cores: {min(t[0] for t in times) / min(t[1] for t in times):.2f} x one")


def report_start(options: dict[str, str]) -> None:
    """As a user would run it: the command, on every core. OpenSeesPy runs before and after each."""
    rates, runs = [measure(options, peer_rate)["opensees"]], []
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "rcrisk",
            "simulate",
            CONFIGS / "s420.yaml",
            "--out",
            folder,
        ]
        command += [f"--{key}={value}" for key, value in options.items()]
        environment = os.environ | {"XDG_CACHE_HOME": folder}
        for _ in range(4):
            (took,) = best_times(
                lambda: subprocess.run(command, env=environment, check=True, capture_output=True),
                rounds=1,
            )
            rates.append(measure(options, peer_rate)["opensees"])
            runs.append((took * max(rates[-2:]), took))
    for label, (sections, took) in (("first", runs[0]), ("later, median", sorted(runs[1:])[1])):
        print(f"{label} run: {took:.1f} s, the time of {sections:,.0f} OpenSeesPy sections")


def report_memory(options: dict[str, str]) -> None:
    for samples in (10_000_000, 100_000_000):
        found = measure(options, run, samples, 1, cores=os.cpu_count() or 1)
        print(f"{samples:,} samples: {found['seconds']:.1f} s, {found['megabytes']:.0f} MB")


def report_schedule(options: dict[str, str]) -> None:
    found = measure(options, schedule, cores=os.cpu_count() or 1)
    print(
        f"schedule: {found['schedule']:.1f} s, {found['schedule'] / found['simulate']:.2f} x "
        "one simulate"
    )


def report_reliability(options: dict[str, str]) -> None:
    found = measure(options, reliability)
    print(
        f"reliability: {found['probability']:.3g} (CoV {found['cov']:.3f}), "
        f"{found['evaluations']:,} evaluations, {found['seconds']:.2f} s; "
        f"OpenTURNS {found['peer_probability']:.3g}, {found['peer_evaluations']:,} "
        f"evaluations, {found['peer_seconds']:.0f} s: "
        f"{found['peer_seconds'] / found['seconds']:.0f} x"
    )


PARTS: dict[str, Callable[[dict[str, str]], None]] = {
    "rectangles": lambda options: report_sections(options, tuple(SECTIONS)[:2]),
    "shapes": lambda options: report_sections(options, tuple(SECTIONS)[2:]),
    "cores": report_cores,
    "gradient": lambda options: print(
        f"value and gradient: {measure(options, gradient)['ratio']:.2f} x the value"
    ),
    "start": report_start,
    "memory": report_memory,
    "schedule": report_schedule,
    "reliability": report_reliability,
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"default: all of {', '.join(PARTS)}"
    )
    parser.add_argument("--device", default="auto")
    parser.add_argument("--precision", default="float64")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.job:
        name, *rest = json.loads(arguments.job)
        print("\n" + json.dumps(globals()[name](*rest)), flush=True)
        return
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    sys.stdout.reconfigure(line_buffering=True)
    print(
        f"Python {platform.python_version()}, {platform.machine()}, "
        f"{len(os.sched_getaffinity(0))} cores"
    )
    for part in arguments.parts or PARTS:
        PARTS[part]({"device": arguments.device, "precision": arguments.precision})


if __name__ == "__main__":
    main()
