"""Declarations that several groups of settings have in common."""

from typing import Any

from ..limits import MIN_TILE_SIDE
from ..schema import setting


def length_setting(label: str, help: str, section: str, low: int = 2) -> Any:
    """Declare a length in source pixels, for which 0 means automatic."""
    help = f"{help}, in source pixels. 0 chooses automatically"
    return setting(0, label, help, section, low=low, automatic=True)


def size_setting(default: tuple[int, int], label: str, help: str, section: str) -> Any:
    """Declare a width and height. A default of zeros makes it optional."""
    return setting(default, label, help, section, low=MIN_TILE_SIDE, automatic=not any(default))


def placement_setting() -> Any:
    choices = {
        "matched": ("Matched", "Search the whole source for patches that fit"),
        "random": ("Random", "Take patches from anywhere, for comparison"),
    }
    return setting(
        "matched", "Patch Choice", "Where the patches come from", "cuts", choices=choices
    )


def derive_maps_setting() -> Any:
    help = "Estimate the height, normal and roughness that the source lacks. De-tile never does"
    return setting(False, "Derive Maps", help, "main")


def depth_setting(section: str) -> Any:
    help = "From black to white in the height map, in metres"
    return setting(0.02, "Depth", help, section, high=100, unit="m")


def real_width_setting(section: str) -> Any:
    help = (
        "The true width of what the source shows, in metres. It sets the size on the mesh, unless "
        "a UV map does, and the steepness of derived normals"
    )
    return setting(2.0, "Source Width", help, section, low=1e-4, high=1e5, unit="m")


CLOSING_CHOICES = {
    "overlap": ("Matching Sides", "Stitch the opposite sides that match best"),
    "cut-primed": ("Cleanest Cuts", "Find the least visible cuts first, and blend nothing"),
}
