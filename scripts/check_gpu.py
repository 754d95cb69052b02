"""Everything that needs a CUDA card, in under eight minutes and with no network.

    scripts/setup cuda12,test
    .venv/bin/python scripts/check_gpu.py [--out gpu-results.json] [--at-once N] [JOB ...]

First the GPU tests run, and each study is run on both the card and the CPU. Most of that time goes
into compiling, so these jobs run side by side. Then the speeds are measured, one job at a time.
The file of results is written again after each job. A job that the time does not reach is listed
there as not finished, and can be run again by its name. The exit status is 0 only if all pass.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Lock
from typing import Any

from gpu_jobs import AGREEMENTS, JOBS, SPEEDS

# Seconds from the start by which the agreements, and then the speeds, must have ended.
AGREEMENTS_END, SPEEDS_END = 340, 465
COMMAND = [sys.executable, str(Path(__file__).with_name("gpu_jobs.py"))]


def run_job(name: str, seconds: float) -> dict[str, Any]:
    """One job, in a process of its own, so that a crash or a hang costs no other."""
    unfinished = {"passed": False, "error": "not finished in the time"}
    if seconds <= 0:
        return unfinished
    environment, start = os.environ | {"XLA_PYTHON_CLIENT_PREALLOCATE": "false"}, time.monotonic()
    try:
        done = subprocess.run(
            [*COMMAND, name], env=environment, capture_output=True, text=True, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        return unfinished
    if done.returncode:
        return {"passed": False, "error": f"status {done.returncode}: {done.stderr[-1500:]}"}
    return json.loads(done.stdout.splitlines()[-1]) | {"seconds": round(time.monotonic() - start)}


def check(names: Sequence[str], out: Path, at_once: int) -> bool:
    """Run the jobs, and write their results. Returns whether every one passed."""
    start, results, writing = time.monotonic(), {}, Lock()

    def record(name: str, end: float) -> None:
        found = run_job(name, start + end - time.monotonic())
        with writing:
            results[name] = found
            out.write_text(json.dumps(results, indent=1) + "\n", "utf-8")
            print(f"{name}: {json.dumps(found)}", flush=True)

    record("machine", AGREEMENTS_END)
    if not results["machine"]["passed"]:
        return False
    with ThreadPoolExecutor(at_once) as pool:
        list(pool.map(lambda n: record(n, AGREEMENTS_END), (n for n in names if n in AGREEMENTS)))
    for name in (name for name in names if name in SPEEDS):
        record(name, SPEEDS_END)
    return all(found["passed"] for found in results.values())


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"default: all of {', '.join(JOBS)}")
    parser.add_argument("--out", type=Path, default=Path("gpu-results.json"))
    parser.add_argument(
        "--at-once",
        type=int,
        default=min(os.cpu_count() or 1, len(AGREEMENTS)),
        metavar="N",
        help="jobs side by side; 1 for a card that takes one process at a time",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.jobs) - set(JOBS):
        parser.error(f"there is no job {unknown.pop()}")
    sys.exit(not check(arguments.jobs or list(JOBS), arguments.out, max(arguments.at_once, 1)))


if __name__ == "__main__":
    main()
