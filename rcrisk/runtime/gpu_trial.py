"""The process that `gpu_check` starts: it launches the trial in a file, and prints the verdict."""

import json
import pickle
import sys
from pathlib import Path

from rcrisk.runtime import backends, devices, gpu_check


def main(path: str) -> None:
    """Judge the Trial that is pickled at `path`, or say that no card is to be had."""
    backends.start("gpu")
    cards = devices.gpus()
    if not cards:
        print(gpu_check.NO_CARD)
        return
    trial = pickle.loads(Path(path).read_bytes())
    verdict = gpu_check.judge(trial, cards)
    print(json.dumps(verdict._asdict()))


if __name__ == "__main__":
    main(sys.argv[1])
