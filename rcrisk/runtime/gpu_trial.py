"""The process that `gpu_check` starts: it launches the trial in a file, and prints the verdict."""

import json
import pickle
import sys
from pathlib import Path

from rcrisk.runtime import backends, devices, gpu_check


def main(path: str) -> None:
    backends.start("gpu")
    if not (cards := devices.gpus()):
        print(gpu_check.NO_CARD)
        return
    verdict = gpu_check.judge(pickle.loads(Path(path).read_bytes()), cards)
    print(json.dumps(verdict._asdict()))


if __name__ == "__main__":
    main(*sys.argv[1:])
