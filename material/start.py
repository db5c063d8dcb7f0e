"""The script that starts a builder, in a Blender binary or in a Python that has the bpy wheel."""

import importlib
import os
import runpy
from pathlib import Path
from types import ModuleType

NAME = "tilewright"


def ours(module: str) -> ModuleType:
    return importlib.import_module(f"{NAME}.{module}")


if __name__ == "__main__":
    root, tasks = Path(__file__).parents[1], {}
    runpy.run_path(str(root / "engine" / "jobs" / "start.py"))["load_package"](NAME, root)
    if module_path := os.environ.get("TILEWRIGHT_MODULE_PATH"):
        # This Blender has not loaded the extension, so its worker must be told of the wheels.
        worker = ours("engine.jobs.client").WORKER
        worker.module_path = module_path
        worker.start()
        tasks["asset"] = ours("material.library.asset").build_asset
    tasks["material_file"] = ours("material.library.material_file").write_material_file
    tasks["object_maps"] = ours("material.export.on_object.task").bake_maps
    ours("material.data.blend_files").empty_the_file()
    ours("material.setup.properties").register()
    ours("engine.jobs.worker").serve(tasks)
