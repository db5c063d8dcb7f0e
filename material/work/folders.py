"""Between tile set folders and Blender's data."""

from pathlib import Path

from ...engine.settings import MaterialSettings
from ...engine.source.request import SourceRequest
from ..adopting import material_from
from ..blend_files import preview_scene, write_blend
from ..datablocks import new_data_removed
from ..origin import Origin


def write_material_file(
    folder: Path, request: SourceRequest, style: MaterialSettings, *, pack: bool
) -> None:
    """Add `material.blend` to a tile set's folder."""
    with new_data_removed(always=True):
        origin, beside = Origin.from_request(request), None if pack else "//"
        material = material_from(folder, origin, style, [], name=request.name, beside=beside)
        write_blend(folder / "material.blend", preview_scene(material))
