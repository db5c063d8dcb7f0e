"""One material of a library: where it comes from and how it is to be made."""

import hashlib
import json
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass
class Entry:
    key: str
    """Its path below the source folder, which identifies it from run to run."""
    name: str
    catalog: list[str]
    files: list[str]
    """Paths, or the names of members of `archive`."""
    archive: str = ""
    problem: str = ""
    tags: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    mask: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    pack: bool = True

    @property
    def folder_name(self) -> str:
        """Safe on every system, and different for sources that share a name."""
        plain = (
            unicodedata.normalize("NFKD", self.key.rpartition("/")[2])
            .encode("ascii", "ignore")
            .decode()
        )
        slug = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:40] or "material"
        return f"{slug}-{_digest(self.key)[:10]}"

    @property
    def paths(self) -> list[Path]:
        read = [self.archive] if self.archive else self.files
        return [Path(each) for each in (*read, self.mask) if each]

    def wishes(self) -> str:
        """A digest of everything but the sources' content."""
        names = [Path(each).name for each in self.files]
        return _digest(
            [self.name, self.catalog, names, self.tags, self.roles, self.settings, self.pack]
        )

    def stamps(self) -> list[list[int]]:
        """Sizes and times. If these are unchanged, the sources need not be read."""
        return [[(status := path.stat()).st_size, status.st_mtime_ns] for path in self.paths]

    def content(self) -> str:
        digests = []
        for path in self.paths:
            with path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
        return _digest(digests)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
