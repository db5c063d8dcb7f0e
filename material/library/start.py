"""The script that starts a builder, in a Blender binary or in a Python that has the bpy wheel."""

import importlib.util
import os
import sys
from pathlib import Path

NAME = "tilewright"

if __name__ == "__main__":
    spec = importlib.util.spec_from_file_location(NAME, Path(__file__).parents[2] / "__init__.py")
    assert spec
    assert spec.loader
    sys.modules[NAME] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[NAME])
    # This Blender has not loaded the extension, so its worker must be told where the wheels are.
    worker = importlib.import_module(f"{NAME}.engine.jobs.client").WORKER
    worker.module_path = os.environ["TILEWRIGHT_MODULE_PATH"]
    worker.start()
    build_asset = importlib.import_module(f"{NAME}.material.library.asset").build_asset
    importlib.import_module(f"{NAME}.engine.jobs.worker").serve({"asset": build_asset})
