"""Imports this checkout as the package `tilewright`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
COMMAND = [sys.executable, str(Path(__file__).resolve())]
"""The `tilewright` command of this checkout."""


def load() -> Any:
    if "tilewright" not in sys.modules:
        spec = importlib.util.spec_from_file_location("tilewright", ROOT / "__init__.py")
        assert spec
        assert spec.loader
        sys.modules["tilewright"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["tilewright"])
    return sys.modules["tilewright"]


tilewright = load()

if __name__ == "__main__":
    sys.exit(importlib.import_module("tilewright.headless.cli").main())
