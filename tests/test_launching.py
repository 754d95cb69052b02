"""The launcher, on an imagined Windows; and what must hold for the package to run there."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import CONFIGS, ROOT


@pytest.fixture
def launch(tmp_path, monkeypatch):
    """The launcher in an empty checkout. It notes its commands in `calls`, and runs none."""
    spec = importlib.util.spec_from_file_location("launch", ROOT / "scripts" / "launch.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    (tmp_path / "pyproject.toml").write_text("first")
    module.ROOT, module.WINDOWS, module.calls, module.pip_status = tmp_path, True, [], 0
    python = tmp_path / ".venv" / "Scripts" / "python.exe"

    def call(command, **_):
        if "venv" in command:
            python.parent.mkdir(parents=True)
            python.touch()
        if not python.exists():
            raise FileNotFoundError
        if "--version" not in command:
            module.calls.append((Path(command[0]).name, *command[1:]))
        if "install" in command:
            return module.pip_status
        return 0 if "venv" in command or "pip" in command else 3

    monkeypatch.setattr(subprocess, "call", call)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.chdir(tmp_path)
    return module


def installed(launch):
    return [call[-1] for call in launch.calls if "install" in call]


def test_it_installs_once_and_passes_on_arguments_and_status(launch, tmp_path):
    assert [launch.main("rcrisk", "simulate", "my beam.yaml") for _ in range(2)] == [3, 3]
    assert launch.calls[-1] == ("rcrisk.exe", "simulate", "my beam.yaml")
    launch.main("test", "-k", "beam")
    assert launch.calls[-1][:3] + launch.calls[-1][-2:] == (
        "python.exe",
        "-m",
        "pytest",
        "-k",
        "beam",
    )
    launch.main("setup", "test")
    assert installed(launch) == [str(tmp_path), f"{tmp_path}[test]"]
    (tmp_path / "pyproject.toml").write_text("second")
    launch.main("setup")
    assert len(installed(launch)) == 3


def test_a_failed_install_is_tried_again(launch):
    launch.pip_status = 1
    for _ in range(2):
        with pytest.raises(SystemExit, match="could not be installed"):
            launch.main("rcrisk")
    assert len(installed(launch)) == 2


@pytest.mark.skipif(not shutil.which("sh"), reason="there is no sh")
@pytest.mark.parametrize("job", ["rcrisk", "setup", "test"])
def test_the_shell_scripts_reach_the_launcher(job, tmp_path):
    shutil.copytree(ROOT / "scripts", scripts := tmp_path / "a checkout" / "scripts")
    (scripts / "launch.py").write_text("import sys; print(sys.argv[1:])")
    environment = os.environ | {"PYTHON": sys.executable}
    said = subprocess.check_output(["sh", scripts / job, "a b"], env=environment, text=True)
    assert said.strip() == str([job, "a b"])


@pytest.mark.slow
def test_a_run_needs_nothing_that_only_posix_has(tmp_path):
    program = """
import os, runpy
for name in ("getuid", "geteuid", "sched_getaffinity", "register_at_fork", "fork"):
    vars(os).pop(name, None)
runpy.run_path("tests/conftest.py")
os.environ["XDG_CACHE_HOME"] = os.environ["OWN_CACHE"]
runpy.run_module("rcrisk", run_name="__main__")
"""
    arguments = ["simulate", CONFIGS / "s420.yaml", "--samples", "100", "--out", tmp_path / "out"]
    environment = os.environ | {"OWN_CACHE": str(tmp_path)}
    subprocess.run(
        [sys.executable, "-c", program, *arguments], check=True, cwd=ROOT, env=environment
    )
    assert list((tmp_path / "rcrisk").glob("*.program"))
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "rcrisk").rglob("*.py"))
    assert not re.findall(r"^\s*(?:import|from) (fcntl|resource|pwd|grp|termios)\b", sources, re.M)


def test_the_documented_docker_commands_keep_the_images_cache():
    recipe = (ROOT / "Dockerfile").read_text("utf-8")
    (folder,) = re.findall(r"XDG_CACHE_HOME=(\S+)", recipe)
    assert f"install -d -m 1777 {folder}\n" in recipe
    for text in (recipe, (ROOT / "docs" / "performance.md").read_text("utf-8")):
        assert re.search(rf'docker run .*-v "rcrisk-[^:/]*:{folder}"', text)
