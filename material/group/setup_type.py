"""The type of a setup. Blender makes its properties at run time, where mypy cannot see them.

They are declared, with their descriptions, in `material/setup/properties.py`.
"""

from collections.abc import Iterator, Sequence
from typing import Protocol, TypeVar

from bpy.types import ID, BlenderRNA, Image

Item = TypeVar("Item", covariant=True)


class CollectionProperty(Protocol[Item]):
    def __iter__(self) -> Iterator[Item]: ...
    def __len__(self) -> int: ...
    def __getitem__(self, index: int) -> Item: ...
    def add(self) -> Item: ...
    def remove(self, index: int) -> None: ...
    def clear(self) -> None: ...


class MapEntry(Protocol):
    image: Image | None
    path: str
    kind: str
    red: str
    green: str
    blue: str
    alpha: str


class GalleryTile(Protocol):
    weight: float
    enabled: bool


class Source(Protocol):
    image: Image | None
    maps: CollectionProperty[MapEntry]
    mask: Image | None
    mask_path: str
    verbatim: bool
    upright: bool
    corners: Sequence[float]
    joint_edits: str


class OwnSource(Source, Protocol):
    state: str


class Setup(Source, Protocol):
    bl_rna: BlenderRNA
    id_data: ID
    own: OwnSource
    gallery: CollectionProperty[GalleryTile]
    chosen_tile: int
    brush: str
    show_cuts: bool
    instead_of: str
    problem: str
    by_shape: bool
    has_typed_width: bool
    # Every setting is a property too. These are the ones that code reads by name.
    seed: int
    derive_maps: bool
    relief: str
    real_width: float
    piece_size: Sequence[float]
    shortest_piece: float
    tiles: int
    layout: str
    mapping: str
    fix_to_object: bool
    search: str

    def is_property_set(self, name: str) -> bool: ...
