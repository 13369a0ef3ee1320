"""The Python examples of the manual run, a page at a time. The one for Dask starts its own local cluster."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def script_of(text):
    """The examples, each on the lines that it has in the page, so that a traceback points there."""
    script = ""
    for example in EXAMPLE.finditer(text):
        script += "\n" * (text.count("\n", 0, example.start(1)) - script.count("\n")) + example[1]
    return script


SCRIPTS = {
    page.name: script
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if (script := script_of(page.read_text(encoding="utf-8")))
}


@pytest.mark.parametrize("page", SCRIPTS)
def test_examples(page, tmp_path):
    """Not from a file, which each of Dask's workers would import and so run again."""
    shutil.copytree(ROOT / "samples", tmp_path / "samples")
    result = subprocess.run(
        [sys.executable, "-c", SCRIPTS[page]], cwd=tmp_path, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr


def test_the_dask_example_is_among_them():
    assert any("LocalCluster(n_workers=2" in script for script in SCRIPTS.values())
