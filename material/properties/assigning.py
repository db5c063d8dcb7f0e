"""How a change to a setup's properties is meant, which their callbacks cannot see."""

from collections.abc import Iterator
from contextlib import contextmanager


class Mode:
    """A state that holds inside `with mode():`, and makes the object true."""

    def __init__(self) -> None:
        self._depth = 0

    def __bool__(self) -> bool:
        return self._depth > 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        self._depth += 1
        try:
            yield
        finally:
            self._depth -= 1


silently = Mode()
"""Properties are set without applying each change."""
by_hand = Mode()
"""Properties are set on behalf of a click, which must not wait for a job."""
