"""The script that starts a worker.

It loads the engine under one fixed name, whatever Blender calls the add-on, because numba's cache
only works under the name that it was written with.
"""

import importlib.util
import sys
from pathlib import Path

NAME = "tilewright_engine"

if __name__ == "__main__":
    spec = importlib.util.spec_from_file_location(
        NAME, Path(__file__).parent.parent / "__init__.py"
    )
    assert spec
    assert spec.loader
    sys.modules[NAME] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[NAME])
    importlib.import_module(f"{NAME}.jobs.worker").serve_engine()
