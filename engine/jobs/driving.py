"""The two ways to drive work: to its end at once, or a step at a time from a timer."""

import time
from collections.abc import Generator
from contextlib import closing
from typing import Generic, Protocol, TypeVar

from ..errors import InputError, TilewrightError, describe_os_error
from ..progress import Listener

POLL_SECONDS = 0.004
"""The pause between polls. Shorter takes time from the worker; longer delays every short job."""


class Pending(Protocol):
    """Something that work waits for: a job, or a pool of them."""

    @property
    def label(self) -> str: ...

    @property
    def fraction(self) -> float: ...

    def poll(self) -> bool: ...


Result = TypeVar("Result")
Work = Generator[Pending, None, Result]
"""Work that yields each job it must wait for. Closing it cancels the job and cleans up."""


class Progress(Generic[Result]):
    """Moves work along without waiting. The interface calls `advance` from a timer."""

    def __init__(self, work: Work[Result]) -> None:
        self.work = work
        self.job: Pending | None = None
        self.result: Result

    def advance(self) -> bool:
        """Whether the work is done. A job's failure is raised inside the work, where it waits."""
        try:
            while True:
                try:
                    if self.job and not self.job.poll():
                        return False
                except TilewrightError as error:
                    self.job = self.work.throw(error)
                else:
                    self.job = next(self.work)
        except StopIteration as stop:
            self.result = stop.value
            return True
        except OSError as error:
            raise InputError(describe_os_error(error)) from None


def run(work: Work[Result], listener: Listener | None = None) -> Result:
    """Do the work now, as scripts and background mode need."""
    with closing(work):
        progress = Progress(work)
        while not progress.advance():
            if listener and progress.job:
                listener(progress.job.label, progress.job.fraction)
            time.sleep(POLL_SECONDS)
        return progress.result
