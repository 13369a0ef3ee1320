"""The plain decoder is imported from formats/, and the fuzzer's parts from tools/."""

import sys
from pathlib import Path

sys.path += [str(Path(__file__).parents[2] / folder) for folder in ("formats", "tools")]
