import re
import shlex
import shutil
from pathlib import Path

import pytest

from pcodec._cli import COMMANDS

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "cli.md").read_text("utf-8")


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_names_every_flag(run, command):
    assert f"\n  {command} " in run("--help").text
    flags = set(re.findall(r"--[a-z-]+[a-z]\b", run(f"{command} -h").text)) - {"--help"}
    assert flags and not [flag for flag in flags if flag not in MANUAL]


def test_the_examples_run(run, one_point):
    shutil.copytree(ROOT / "samples", "samples")
    examples = "".join(re.findall(r"```sh\n(.*?)```", MANUAL, re.DOTALL)).splitlines()
    for example in examples:
        result = run("", *shlex.split(example.partition(" > ")[0])[1:])
        assert result.status == 0, (example, result.lines)
    assert {example.split()[1] for example in examples} == set(COMMANDS)
