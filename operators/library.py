"""Building an asset library, and adding it to the preferences."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context

from ..engine.errors import InputError, readable
from ..engine.jobs.driving import Work
from ..engine.paths import same_file
from ..headless.paths import resolved
from ..material.setup.output_choices import library_folders
from .base import Action, JobAction, idle
from .choosing import FRESH, chosen_folder


class LibraryProperties:
    bl_options: set[Any] = set()  # noqa: RUF012

    out: bpy.props.StringProperty(
        name="Library", description="Empty uses the panel's", subtype="DIR_PATH", options=FRESH
    )

    def library(self, context: Context) -> Path:
        return chosen_folder(self.out or library_folders(context).out, "the library")


class TILEWRIGHT_OT_build_library(LibraryProperties, JobAction):
    """Make a material asset of every photograph, PBR folder and zip file.

    Only changes are redone
    """

    bl_idname = "tilewright.build_library"
    bl_label = "Build Library"
    checks = (idle,)
    after_cancelling = "Finished materials are kept, and the next run resumes"

    folder: bpy.props.StringProperty(
        name="Sources", description="Empty uses the panel's", subtype="DIR_PATH", options=FRESH
    )
    jobs: bpy.props.IntProperty(
        name="Jobs",
        description="How many materials to build at once",
        default=1,
        min=1,
        options=FRESH,
    )
    force: bpy.props.BoolProperty(
        name="Discard Edits",
        description="Also rebuild materials that someone has edited",
        options=FRESH,
    )

    def work(self, context: Context) -> Work[None]:
        from ..material.library.run import build_library

        folder = chosen_folder(self.folder or library_folders(context).folder, "the sources")
        summary = yield from build_library(
            folder, self.library(context), {}, jobs=self.jobs, force=self.force
        )
        failures = [
            f"{each['source']}: {each['error']}" for each in summary["materials"] if each["error"]
        ]
        kept = [
            f"Kept '{each['name']}', which someone has edited. To build it anew, delete its folder"
            for each in summary["materials"]
            if each["status"] == "edited"
        ]
        self.report_all([], kept + failures)
        outcome = "{built} built, {unchanged} unchanged, {failed} failed".format(**summary)
        self.report({"WARNING" if failures else "INFO"}, f"Library: {outcome}")


class TILEWRIGHT_OT_add_library(LibraryProperties, Action):
    """Add the library to the preferences, so that it appears in the Asset Browser"""

    bl_idname = "tilewright.add_library"
    bl_label = "Add to Asset Browser"

    def act(self, context: Context) -> None:
        folder, libraries = self.library(context), context.preferences.filepaths.asset_libraries
        if not folder.is_dir():
            raise InputError(f"There is no library at '{folder}' yet. Build it first.")
        name = readable(folder.name)
        known = [each for each in libraries if each.path and same_file(resolved(each.path), folder)]
        library = known[0] if known else libraries.new(name=name)
        library.path = library.path or str(folder)
        # Blender 5 would pack the assets, and packed data cannot be edited.
        if is_packing := library.import_method == "PACK":
            library.import_method = "APPEND"
        context.preferences.is_dirty |= is_packing or not known
        self.report({"INFO"}, f"'{name}' is in the Asset Browser's list of libraries")
