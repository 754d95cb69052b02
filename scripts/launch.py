"""Run rcrisk or its tests from this checkout, on any system, installing into .venv if need be.

python scripts/launch.py rcrisk ARGUMENTS
python scripts/launch.py test [ARGUMENTS FOR PYTEST]
python scripts/launch.py setup [EXTRAS, such as test,lint]
"""

from __future__ import annotations  # so that an old Python gets as far as the message for it

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WINDOWS = sys.platform == "win32"
PYTEST = ("-m", "pytest", "-n", "auto", "--maxprocesses", "4", "--dist", "loadgroup")


def program(name: str) -> str:
    return str(ROOT / ".venv" / (f"Scripts/{name}.exe" if WINDOWS else f"bin/{name}"))


def _step(failure: str, *command: str) -> None:
    """Standard output is left to rcrisk, which may be asked for JSON."""
    if subprocess.call(command, stdout=sys.stderr):
        sys.exit(failure)


def _has_pip() -> bool:
    try:
        command = [program("python"), "-m", "pip", "--version"]
        return not subprocess.call(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    except OSError:
        return False


def setup(extras: str = "") -> None:
    """Again only when the checkout has moved, or pyproject.toml has changed."""
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamps = [ROOT / ".venv" / f"installed-{name}" for name in ("", *extras.split(","))]
    current = all(stamp.is_file() and stamp.read_bytes() == wanted.encode() for stamp in stamps)
    if current and os.path.exists(program("python")):
        return
    if not _has_pip():
        if sys.version_info < (3, 11):  # noqa: UP036
            sys.exit("rcrisk needs Python 3.11 or later. Install it, and run this with it.")
        _step(
            "The folder .venv could not be made. On Debian or Ubuntu, install python3-venv.",
            *(sys.executable, "-m", "venv", "--clear", str(ROOT / ".venv")),
        )
    print("Installing rcrisk into .venv. This takes a minute or two, once.", file=sys.stderr)
    _step(
        "rcrisk could not be installed. The reason is in pip's message above.",
        *(program("python"), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"),
        *("--editable", f"{ROOT}[{extras}]" if extras else str(ROOT)),
    )
    # pip leaves an editable package uncompiled, and some systems never keep Python's bytecode.
    subprocess.call([program("python"), "-m", "compileall", "-q", str(ROOT / "rcrisk")])
    for stamp in stamps:
        stamp.write_bytes(wanted.encode())


def _become(*command: str) -> int:
    if not WINDOWS:
        os.execv(command[0], command)
    # Windows has no true exec. Ctrl-C reaches the child too, which is left to answer it.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def main(job: str = "", *arguments: str) -> int:
    if job == "rcrisk":
        setup()
        return _become(program("rcrisk"), *arguments)
    if job == "test":
        setup("test")
        os.chdir(ROOT)
        os.environ.setdefault("PYTHONUTF8", "1")  # the tests read reports as text
        return _become(program("python"), *PYTEST, *arguments)
    if job == "setup" and len(arguments) < 2:
        setup(*arguments)
        return 0
    print(__doc__, file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
