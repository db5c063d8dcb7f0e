"""One material of a library: where it comes from and how it is to be made."""

import hashlib
import json
import re
import unicodedata
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ..layouts import NEWEST_FORMAT, TileSetSettings
from ..settings import MaterialSettings

_FIRST_SETTINGS = frozenset(
    "seed even_lighting straighten corners pattern period feature_size wrap_source distance search "  # noqa: SIM905
    "o_max rho match_tone tiles tile_size layout grow matrix even_grid template overlap belt "
    "placement neighbourhood candidates mapping scale real_width relief depth tone_variation "
    "vary_objects".split()
)
"""The settings of the first release. A later one enters a digest only if it is set, so that adding
a setting does not rebuild every library."""


@dataclass(eq=False)
class Entry:
    """A source that was found, with the name and settings of its material."""

    parents: list[str]
    """The folders that lead to it from the source folder. A zip file counts as one."""
    label: str
    """The file's name, or what the names of a set's maps share."""
    files: list[str] = field(default_factory=list)
    """Paths, or the names of members of `archive`."""
    archive: str = ""
    problem: str = ""
    family: str | None = None
    """A set's name in the words of `roles.ParsedName`. A single picture has none."""
    variant: str | None = None
    """The label of the entry's colourway, if its set has several. The plain one's is empty."""
    colors: list[str] = field(default_factory=list)
    """A variant's colour maps, which tell it from the others."""
    set_key: str = ""
    set_name: str = ""
    """The key and name that a variant would have if its set had no other."""
    key: str = ""
    """The entry's path below the source folder, as the user sees it."""
    name: str = ""
    is_named: bool = False
    """Whether the settings file gave the name."""
    catalog: list[str] = field(default_factory=list)
    folder_name: str = ""
    skip: bool = False
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tags: list[str] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    """These files, and the mask, are absolute paths or members of `archive`."""
    mask: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    has_layout: bool = False
    """Whether the entry's layout was asked for, and is not just the default."""
    newest_format: int = NEWEST_FORMAT
    """That of the release that first built it. `best` chooses no later layout by itself."""
    has_width: bool = False
    """Whether the entry's Source Width was asked for."""
    follows_vendor: bool = True
    """Whether the entry may take its width from the vendor's metadata."""
    pack: bool = True

    def new_folder_name(self, used: set[str]) -> str:
        """Return a folder name that is safe on every system and not in `used`."""
        ascii_name = (
            unicodedata.normalize("NFKD", self.key.rpartition("/")[2])
            .encode("ascii", "ignore")
            .decode()
        )
        slug = re.sub(r"[^A-Za-z0-9]+", "_", ascii_name).strip("_")[:40] or "material"
        digest = _digest(self.key)
        while (name := f"{slug}-{digest[:10]}") in used:
            digest = _digest(digest)
        return name

    def is_member(self, file: str) -> bool:
        """Return whether `file` lies in the entry's zip file."""
        return bool(self.archive) and not Path(file).is_absolute()

    @property
    def inputs(self) -> list[str]:
        """Every image that it reads: its own, those given a role, and the mask."""
        named = (*self.files, *self.roles.values(), self.mask)
        return list(dict.fromkeys(filter(None, named)))

    @property
    def images(self) -> list[str]:
        """The entry's own files, as paths below the source folder."""
        return [self.place_of(each) for each in self.files]

    def place_of(self, file: str) -> str:
        """Return one of its own files as a path below the source folder."""
        return "/".join((*self.parents, _file_name(file)))

    def name_after_set(self, name: str) -> None:
        """Take the name of its set, with its label if it is a variant."""
        self.set_name, self.name = name, f"{name} {self.variant}" if self.variant else name

    @property
    def paths(self) -> list[Path]:
        """The files on disk that hold its inputs."""
        read = (self.archive if self.is_member(each) else each for each in self.inputs)
        return [Path(each) for each in dict.fromkeys(read)]

    def wishes(self) -> str:
        """A digest of everything but the sources' content and where their tree lies."""
        claims = {
            use: file if self.is_member(file) else _file_name(file)
            for use, file in (self.roles | {"mask": self.mask}).items()
        }
        naming = [self.key, self.name, self.catalog, self.tags]
        defaults = asdict(TileSetSettings()) | asdict(MaterialSettings())
        settings = {
            name: value
            for name, value in self.settings.items()
            if name in _FIRST_SETTINGS or json.dumps(value) != json.dumps(defaults[name])
        }
        return _digest([naming, self.images, claims, settings, self.pack])

    def stamps(self) -> list[list[int]]:
        """Sizes and times. If these are unchanged, the sources need not be read."""
        return [[(status := path.stat()).st_size, status.st_mtime_ns] for path in self.paths]

    def content(self) -> str:
        """Return a digest of the bytes of its sources."""
        digests = []
        for path in self.paths:
            with path.open("rb") as file:
                digests.append(hashlib.file_digest(file, "sha256").hexdigest())
        return _digest(digests)


def _file_name(file: str) -> str:
    return file.replace("\\", "/").rpartition("/")[2]


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()
