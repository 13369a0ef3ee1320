import os
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_tests_of_a_wheel_have_the_files_that_they_import(tmp_path):
    """cibuildwheel runs them in a folder that holds `test-sources` and nothing else."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["cibuildwheel"]
    for name in settings["test-sources"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, tmp_path / name)
    # A copy stands in for the wheel, since the folder of the prior would hide an editable installation.
    shutil.copytree(ROOT / "pcodec", tmp_path / "installed" / "pcodec")
    command = [sys.executable, *shlex.split(settings["test-command"])[1:], "--collect-only"]
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "installed")}
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
