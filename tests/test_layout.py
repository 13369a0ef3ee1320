"""The package keeps the layout that docs/architecture.md describes."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LAYERS = [
    "_cli",
    "_report",
    "_api",
    "_media",
    "_encoder",
    "_decoder",
    "_segmenters",
    "_coders",
    "_container",
    "_core",
]
SOURCES = [path for path in (ROOT / "pcodec").rglob("*") if path.suffix in (".py", ".pyx", ".pxd", ".pyi")]
IMPORT = re.compile(r"^\s*(?:from|import) pcodec(?:\.| import )(_[a-z]+)\b", re.MULTILINE)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    own = [path for path in SOURCES if path.is_relative_to(ROOT / "pcodec" / layer)]
    upward = {
        (str(path.relative_to(ROOT)), name)
        for path in own
        for name in IMPORT.findall(path.read_text("utf-8"))
        if LAYERS.index(name) < LAYERS.index(layer)
    }
    assert own
    assert not upward


def test_the_top_of_the_package_has_only_public_modules_and_the_layers():
    top = {path.relative_to(ROOT / "pcodec").parts[0] for path in SOURCES}
    assert {name for name in top if re.match("_[a-z]", name)} == set(LAYERS)


def test_no_folder_is_crowded():
    files = [path for folder in ("pcodec", "tools") for path in (ROOT / folder).rglob("*") if path.is_file()]
    counts = Counter(path.parent for path in files if path.suffix not in (".pyi", ".pyc", ".so", ".pyd"))
    assert {folder: count for folder, count in counts.items() if count > 20} == {}


def test_decoding_imports_no_segmenter_and_no_search():
    script = (
        "import pathlib, sys, pcodec\n"
        "for path in pathlib.Path(sys.argv[1]).glob('*.pwc'): pcodec.decode(path.read_bytes())\n"
        "print(*(name for name in sys.modules if name.startswith('pcodec')))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script, ROOT / "formats/must-decode"], text=True)
    assert "plane.filter" in loaded
    assert not re.findall(r"_encoder|_segmenters|search|sweep|_coders\.pieces|rounding|plane\.start", loaded)
