"""Runs inside the Blender that window.py drives, and answers its questions through files."""

import json
import sys
import traceback
from pathlib import Path
from typing import Any

import bpy

FOLDER = Path(sys.argv[-1])


def area(kind: str = "VIEW_3D") -> Any:
    return next(
        (each for each in bpy.context.window_manager.windows[0].screen.areas if each.type == kind),
        None,
    )


def region(kind: str, editor: str = "VIEW_3D") -> Any:
    return next(each for each in area(editor).regions if each.type == kind)


def ours(module: str) -> Any:
    return __import__(f"bl_ext.user_default.tilewright.{module}", fromlist=["_"])


NAMES = {"bpy": bpy, "area": area, "region": region, "ours": ours}


def answer() -> float:
    question = FOLDER / "question"
    if question.exists():
        *statements, last = question.read_text().strip().splitlines()
        question.unlink()
        try:
            window = bpy.context.window_manager.windows[0]
            in_view = {"area": area(), "region": region("WINDOW")} if area() else {}
            with bpy.context.temp_override(window=window, **in_view):
                exec("\n".join(statements), NAMES)
                reply = {"value": eval(last, NAMES)}
        except Exception:
            reply = {"error": traceback.format_exc()}
        (FOLDER / "writing").write_text(json.dumps(reply, default=str))
        (FOLDER / "writing").replace(FOLDER / "answer")
    return 0.02


bpy.context.preferences.view.show_splash = False
bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
bpy.app.timers.register(answer, persistent=True)
