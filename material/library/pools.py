"""Where assets are built: in local processes, or on a Dask cluster. Both are polled like a job."""

import os
import threading
from collections import deque
from pathlib import Path
from typing import Any

from ...engine.errors import InputError, TilewrightError
from ...engine.jobs.client import Job
from ...engine.jobs.driving import Work, run
from ...engine.threads import thread_count
from ..builder import Builder

Task = dict[str, Any]
"""The arguments of `asset.build_asset`."""
Outcome = dict[str, str]
"""A `status`, and for "failed" an `error`."""

CONNECTING_SECONDS = 15
"""The wait for a scheduler: enough for one that is starting, yet a wrong address fails soon."""
_on_this_thread = threading.local()


class Pool:
    """Tasks being built, and the outcome of each finished one by its number."""

    def __init__(self, tasks: list[Task]) -> None:
        self.tasks = tasks
        self.outcomes: dict[int, Outcome] = {}

    @property
    def fraction(self) -> float:
        return len(self.outcomes) / max(len(self.tasks), 1)

    @property
    def label(self) -> str:
        return (
            f"Building material {min(len(self.outcomes) + 1, len(self.tasks))} of {len(self.tasks)}"
        )


class LocalPool(Pool):
    """Builds with `jobs` Blenders on this machine, which share its cores."""

    def __init__(self, tasks: list[Task], jobs: int, scratch: Path) -> None:
        super().__init__(tasks)
        self._waiting = deque(range(len(tasks)))
        count = min(jobs, len(tasks))
        self._builders = [Builder(max(thread_count() // count, 1), scratch) for _ in range(count)]
        self._running: dict[Builder, tuple[int, Job]] = {}

    def poll(self) -> bool:
        for builder in self._builders:
            if builder in self._running:
                number, job = self._running[builder]
                try:
                    if not job.poll():
                        continue
                    self.outcomes[number] = {"status": job.result}
                except TilewrightError as error:
                    self.outcomes[number] = {"status": "failed", "error": str(error)}
                self._running.pop(builder)[1].close()
            if self._waiting:
                number = self._waiting.popleft()
                self._running[builder] = number, Job(builder).submit("asset", **self.tasks[number])
        return not self._running

    def close(self) -> None:
        for builder in self._builders:
            builder.stop()
        for _, job in self._running.values():
            job.close()


class ClusterPool(Pool):
    """Dask schedules, and runs a task again if its worker is lost."""

    def __init__(self, tasks: list[Task], address: str) -> None:
        super().__init__(tasks)
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask, which the extension does not carry. Install Tilewright "
                "with pip and its extra [cluster], or use --jobs."
            ) from None
        try:
            self._client = Client(address, timeout=CONNECTING_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Check the address."
            ) from None
        self._futures: dict[int, Any] | None = None

    def poll(self) -> bool:
        if self._futures is None:
            self._futures = dict(
                enumerate(self._client.map(build_on_cluster, self.tasks, pure=False))
            )
        for number, future in list(self._futures.items()):
            if future.done():
                try:
                    self.outcomes[number] = self._futures.pop(number).result()
                except Exception as error:
                    cause = f"The cluster could not run it ({type(error).__name__}: {error})."
                    remedy = (
                        "Every Dask worker needs this version of Tilewright and the same paths."
                    )
                    self.outcomes[number] = {"status": "failed", "error": f"{cause} {remedy}"}
        return not self._futures

    def close(self) -> None:
        self._client.close()


def build_on_cluster(task: Task) -> Outcome:
    """Build one asset on a Dask worker's thread, which keeps one builder warm."""
    if not hasattr(_on_this_thread, "builder"):
        _on_this_thread.builder = Builder(int(os.environ.get("TILEWRIGHT_THREADS", 1)) or 1)

    def work() -> Work[str]:
        with Job(_on_this_thread.builder) as job:
            yield job.submit("asset", **task)
            return job.result

    try:
        return {"status": run(work())}
    except TilewrightError as error:
        return {"status": "failed", "error": str(error)}
