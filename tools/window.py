"""A real Blender on a virtual screen, with the zip installed, driven by mouse and keyboard.

It needs Xvfb, xdotool and ImageMagick's `import`.
"""

import json
import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

WIDTH, HEIGHT = 1400, 900
PATIENCE = 600
"""Seconds. On a busy machine, compiling the kernels takes minutes."""
MOST_GREYS = 100
"""Dithering gives a flat surface a few colours, and any texture has hundreds."""


class Window:
    def __init__(self, folder: Path, display: str) -> None:
        self.folder = folder
        self.environment = {
            **os.environ,
            "DISPLAY": display,
            "BLENDER_USER_RESOURCES": str(folder / "profile"),
        }

    def ask(self, code: str) -> Any:
        """Run statements in Blender, and return the value of the last line."""
        (self.folder / "asking").write_text(code)
        (self.folder / "asking").replace(self.folder / "question")
        deadline, answer = time.monotonic() + PATIENCE, self.folder / "answer"
        while not answer.exists():
            if time.monotonic() > deadline:
                raise TimeoutError(f"Blender did not answer: {code}")
            time.sleep(0.01)
        reply = json.loads(answer.read_text())
        answer.unlink()
        if "error" in reply:
            raise RuntimeError(reply["error"])
        return reply["value"]

    def wait_for(self, condition: str) -> float:
        """Returns the seconds that it took."""
        start = time.monotonic()
        while not self.ask(f"bool({condition})"):
            if time.monotonic() - start > PATIENCE:
                raise TimeoutError(f"This never came true: {condition}")
            time.sleep(0.05)
        return time.monotonic() - start

    def send(self, *words: Any) -> None:
        subprocess.run(["xdotool", *map(str, words)], env=self.environment, check=True)
        # Two round trips, so that Blender has handled the event and drawn the result.
        for _ in range(2):
            self.ask("0")

    def point(self, x: int, y: int) -> None:
        self.send("mousemove", x - 2, y)
        self.send("mousemove", x, y)

    def click(self, x: int, y: int) -> None:
        self.point(x, y)
        self.send("mousedown", 1)
        self.send("mouseup", 1)

    def drag(self, start: tuple[int, int], end: tuple[int, int], steps: int = 8) -> None:
        self.point(*start)
        self.send("mousedown", 1)
        for step in range(1, steps + 1):
            self.send(
                "mousemove", *(a + (b - a) * step // steps for a, b in zip(start, end, strict=True))
            )
        self.send("mouseup", 1)

    def place(self, region: str, editor: str = "VIEW_3D") -> tuple[int, int, int, int]:
        """A region's left, top, width and height on the screen."""
        x, y, width, height = self.ask(
            f"r = region({region!r}, {editor!r})\nr.x, r.y, r.width, r.height"
        )
        return x, HEIGHT - y - height, width, height

    def wait_for_texture(self, left: int, top: int, width: int, height: int) -> None:
        """Wait until a part of the screen is no longer the flat grey of a shader that compiles."""
        count = ["import", "-window", "root", "-crop", f"{width}x{height}+{left}+{top}"]
        count += ["-format", "%k", "info:"]
        deadline = time.monotonic() + PATIENCE
        while int(subprocess.check_output(count, env=self.environment)) < MOST_GREYS:
            if time.monotonic() > deadline:
                raise TimeoutError("The material never showed")
            time.sleep(2)

    def screenshot(self, path: Path) -> None:
        subprocess.run(
            ["import", "-window", "root", "-quality", "80", path], env=self.environment, check=True
        )


@contextmanager
def open_window(blender: Path, archive: Path, folder: Path) -> Iterator[Window]:
    with ExitStack() as running:

        def start(*command: Any, **options: Any) -> subprocess.Popen[bytes]:
            process = running.enter_context(subprocess.Popen(list(map(str, command)), **options))
            running.callback(process.terminate)
            return process

        screen = start(
            "Xvfb", "-displayfd", 1, "-screen", 0, f"{WIDTH}x{HEIGHT}x24", stdout=subprocess.PIPE
        )
        assert screen.stdout
        window = Window(folder, ":" + screen.stdout.readline().decode().strip())
        (folder / "profile").mkdir()
        install = [blender, "-c", "extension", "install-file", "-r", "user_default", "-e", archive]
        subprocess.run(install, env=window.environment, check=True)  # type: ignore[arg-type]
        log = running.enter_context((folder / "blender.log").open("w"))
        agent = Path(__file__).resolve().with_name("window_agent.py")
        options = ["-p", 0, 0, WIDTH, HEIGHT, "-P", agent, "--", folder]
        start(blender, *options, env=window.environment, stdout=log, stderr=log)
        window.ask("0")
        yield window
