from importlib import import_module
from pathlib import Path

import pytest


@pytest.fixture
def tool(monkeypatch):
    """Imports a script from tools/, where it finds its neighbours."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "tools")
    return import_module
