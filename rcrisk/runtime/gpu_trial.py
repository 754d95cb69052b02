"""The child process of `gpu_check`: it runs a kernel on the GPU, and prints whether it passed."""

import json
import pickle
import sys
from pathlib import Path

from rcrisk.runtime import backends, devices, gpu_check


def main(path: str) -> None:
    """Run the Trial that is pickled at `path` on the GPU, and print its Verdict as JSON.

    Print `gpu_check.NO_CARD` instead if this process cannot get a GPU.
    """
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
