"""The script that starts a worker, or one of its compilers.

It loads the engine under one fixed name, whatever Blender calls the add-on, because numba's cache
only works under the name that it was written with.
"""

import faulthandler
import importlib.util
import sys
from pathlib import Path
from types import ModuleType

NAME = "tilewright_engine"


def load_package(name: str, folder: Path) -> ModuleType:
    """Import the package in `folder` as `name`, whatever the folder is called, and return it.

    Other scripts that run before any package exists get this function by `runpy.run_path`.
    """
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, folder / "__init__.py")
        assert spec
        assert spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules[name])
    return sys.modules[name]


if __name__ == "__main__":
    # A crash in compiled code would otherwise leave no traceback.
    faulthandler.enable()
    load_package(NAME, Path(__file__).parents[1])
    importlib.import_module(f"{NAME}.jobs.dlls").add_dll_folders()
    if sys.argv[1:] == ["checkup"]:
        importlib.import_module(f"{NAME}.jobs.checkup").serve_checkup()
    elif sys.argv[1:] == ["compiler"]:
        importlib.import_module(f"{NAME}.jobs.compiler").serve_compiler()
    else:
        importlib.import_module(f"{NAME}.jobs.worker").serve_engine()
