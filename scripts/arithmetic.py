"""How near the solver comes to the arithmetic limit of one core. Run it under `taskset -c 0`.

Operations are counted in the compiled loops, times the calls that a profile records. The limit is
the rate of a large float64 matrix product.
"""

import gzip
import json
import math
import re
import tempfile
from collections import Counter
from pathlib import Path

import jax
import numpy as np
from benchmark import CONFIGS, best_times

import rcrisk
from rcrisk.runtime.devices import choose_machine
from rcrisk.runtime.solver import repeated, solving_program
from rcrisk.sections.build import completed
from rcrisk.sections.model import padded

ARITHMETIC = "add|subtract|multiply|divide|maximum|minimum|compare|select|abs|negate|sqrt|rsqrt"


def operations_by_loop(program: str) -> dict[str, int]:
    def count(body: str) -> int:
        shapes = re.findall(rf"= \w+\[([\d,]+)\]\S* (?:{ARITHMETIC})\(", body)
        return sum(math.prod(map(int, shape.split(","))) for shape in shapes)

    bodies = dict(re.findall(r"^%(\S+) \([^\n]*\{\n(.*?)^\}", program, re.S | re.M))
    loops = re.findall(r"%(\S+) = .* fusion\(.*calls=%([\w.-]+)", program)
    return {name: count(bodies[body]) for name, body in loops}


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    machine, member = choose_machine("cpu").first(1), rcrisk.load(CONFIGS / "s420.yaml").member
    u = np.random.default_rng(0).standard_normal((len(member.joint.names), machine.batch))
    models = repeated(padded(member.model), machine.batch)
    values = completed(models, member.joint.values(u))
    arguments = machine.put(machine.cast((models, values, np.ones(machine.batch, bool))))
    program, matrix = solving_program(machine).jitted.lower(*arguments).compile(), u[0, :1000]
    matrix = np.outer(matrix, matrix)
    solving, multiplying = best_times(
        lambda: jax.block_until_ready(program(*arguments)), lambda: matrix @ matrix, rounds=50
    )
    with tempfile.TemporaryDirectory() as folder:
        with jax.profiler.trace(folder, create_perfetto_trace=True):
            jax.block_until_ready(program(*arguments))
        trace = json.loads(gzip.decompress(next(Path(folder).rglob("perfetto*.gz")).read_bytes()))
    calls = Counter(event["name"] for event in trace["traceEvents"] if event.get("ph") == "X")
    total = sum(calls[name] * each for name, each in operations_by_loop(program.as_text()).items())
    rate, limit = total / solving, 2 * len(matrix) ** 3 / multiplying
    print(
        f"{total / machine.batch:,.0f} operations a section, at {rate / 1e9:.1f} billion a second: "
        f"{rate / limit:.0%} of a matrix product's {limit / 1e9:.0f} billion"
    )


if __name__ == "__main__":
    main()
