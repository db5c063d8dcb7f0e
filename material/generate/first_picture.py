"""The source's colour on the objects while their material is being made.

It is drawn over the viewport and is no datablock, so no undo step or saved file can hold it.
"""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import cache
from typing import Any

import bpy
import gpu
import numpy as np
from bpy.types import Depsgraph, Image, Object, Scene, SpaceView3D
from gpu_extras.batch import batch_for_shader
from mathutils import Matrix

from ...engine.naming.roles import role_of
from ...engine.settings import MaterialSettings
from ..data.datablocks import find_again
from ..data.editors import areas_showing
from ..data.images import path_of
from ..setup.automatic_mapping import mapping_for
from ..setup.source_ref import SourceRef
from .repeating import Triangles, repeated_on

MOST_FACES = 200_000
MOST_BYTES = 40 * 2**20
"""The largest mesh and colour file to draw. Larger ones would stall the window for seconds."""

_VERTEX = """
void main() {
  place = places * vec2(1.0, squeeze);
  /* A light at the eye, so that the shape still shows. */
  light = 0.4 + 0.6 * abs(dot(normals, to_eye));
  gl_Position = to_screen * vec4(positions, 1.0);
  /* Some steps of a 24-bit depth buffer in front of the surface itself. */
  gl_Position.z -= 2e-6 * gl_Position.w;
}
"""
_FRAGMENT = """
void main() {
  color = vec4(texture(source, place).rgb * light, 1.0);
}
"""


class Picture:
    """Draws an image on nothing, which has the driver make ready all that a `FirstPicture` needs.

    It holds datablocks by session id, since undo may replace them.
    """

    def __init__(self, image: Image, *, is_square: bool = False) -> None:
        self._image, self._is_square = image.session_uid, is_square

    def draw_in_viewport(self) -> None:
        view = bpy.context.region_data
        self.draw(view.view_matrix, view.window_matrix, bpy.context.space_data)

    def draw(self, view: Matrix, projection: Matrix, viewport: Any = None) -> None:
        """Draw into the bound frame buffer. The first call decodes the image."""
        image = find_again(bpy.data.images, self._image)
        if not image or not image.size[0]:
            return
        shader = _shader()
        texture = gpu.texture.from_image(image)
        shader.bind()
        shader.uniform_sampler("source", texture)
        shader.uniform_float("squeeze", 1 if self._is_square else image.size[0] / image.size[1])
        gpu.state.depth_test_set("LESS_EQUAL")
        gpu.state.depth_mask_set(True)
        for batch, to_world in self._shapes(viewport):
            to_view = view @ to_world
            shader.uniform_float("to_screen", projection @ to_view)
            shader.uniform_float("to_eye", to_view.inverted_safe().col[2].xyz.normalized())
            batch.draw(shader)
        gpu.state.depth_mask_set(False)
        gpu.state.depth_test_set("NONE")

    def _shapes(self, _viewport: Any) -> Iterator[tuple[Any, Matrix]]:
        """Each batch to draw, and where it lies. Here, a triangle without area."""
        point = Triangles(*(np.zeros((3, width), np.float32) for width in (3, 3, 2)))
        yield _batch_of(point), Matrix.Identity(4)


class FirstPicture(Picture):
    """Draws an image on the faces that will get its material."""

    def __init__(self, objects: list[Object], image: Image, settings: MaterialSettings) -> None:
        is_square = settings.mapping == "uv" and not settings.keep_proportions
        super().__init__(image, is_square=is_square)
        self._batches: dict[int, Any] = {}
        self.triangles = {
            each.session_uid: found for each in objects if (found := repeated_on(each, settings))
        }

    def forget_reshaped(self, _scene: Scene, graph: Depsgraph) -> None:
        """Leave out an object whose mesh has changed. Its old shape would hang in the air."""
        for update in graph.updates:
            if update.is_updated_geometry:
                self.triangles.pop(update.id.original.session_uid, None)

    def _shapes(self, viewport: Any) -> Iterator[tuple[Any, Matrix]]:
        for uid, triangles in self.triangles.items():
            target = find_again(bpy.context.view_layer.objects, uid)
            if target and target.visible_get(viewport=viewport):
                if uid not in self._batches:
                    self._batches[uid] = _batch_of(triangles)
                yield self._batches[uid], target.matrix_world


SHOWN: list[Picture] = []
"""The pictures that the viewports now draw."""


@contextmanager
def first_picture(
    objects: list[Object], source: SourceRef, settings: MaterialSettings, *, by_shape: bool
) -> Iterator[None]:
    """Show the source, plainly repeated, in each 3D viewport. For `by_shape`, see `mapping_for`."""
    image = _image_to_show(source)
    if not image or _faces_of(objects) > MOST_FACES:
        yield
        return
    mapping = mapping_for(settings.mapping, objects, by_shape=by_shape)
    picture = FirstPicture(objects, image, replace(settings, mapping=mapping))
    after_updates: Any = bpy.app.handlers.depsgraph_update_post
    after_updates.append(picture.forget_reshaped)
    try:
        with _in_viewports(picture):
            yield
    finally:
        # Opening a file clears the list.
        with suppress(ValueError):
            after_updates.remove(picture.forget_reshaped)


def unseen_picture(source: SourceRef) -> AbstractContextManager[None]:
    """Have the viewports do the work of a first picture, and show nothing of it."""
    image = _image_to_show(source)
    return _in_viewports(Picture(image)) if image else nullcontext()


@contextmanager
def _in_viewports(picture: Picture) -> Iterator[None]:
    handler = SpaceView3D.draw_handler_add(picture.draw_in_viewport, (), "WINDOW", "POST_VIEW")
    SHOWN.append(picture)
    try:
        _redraw_viewports()
        yield
    finally:
        SHOWN.remove(picture)
        SpaceView3D.draw_handler_remove(handler, "WINDOW")
        _redraw_viewports()


def _image_to_show(source: SourceRef) -> Image | None:
    """The colour map, unless it is too large."""
    image = next((each.image for each in source.images if role_of(each.kind) == "color"), None)
    return image if image and _bytes_to_decode(image) <= MOST_BYTES else None


def _bytes_to_decode(image: Image) -> int:
    if image.has_data:
        return 0
    if image.packed_file:
        return image.packed_file.size
    return os.path.getsize(path_of(image)) if os.path.isfile(path_of(image)) else 0


def _faces_of(objects: list[Object]) -> int:
    graph = bpy.context.evaluated_depsgraph_get()
    return sum(len(getattr(each.evaluated_get(graph).data, "polygons", ())) for each in objects)


def _redraw_viewports() -> None:
    for area in areas_showing("VIEW_3D"):
        area.tag_redraw()


def _batch_of(triangles: Triangles) -> Any:
    return batch_for_shader(_shader(), "TRIS", triangles._asdict())


@cache
def _shader() -> Any:
    types: Any = gpu.types
    between = types.GPUStageInterfaceInfo("tilewright_first_picture")
    between.smooth("VEC2", "place")
    between.smooth("FLOAT", "light")
    info = types.GPUShaderCreateInfo()
    info.push_constant("MAT4", "to_screen")
    info.push_constant("VEC3", "to_eye")
    info.push_constant("FLOAT", "squeeze")
    info.sampler(0, "FLOAT_2D", "source")
    info.vertex_in(0, "VEC3", "positions")
    info.vertex_in(1, "VEC3", "normals")
    info.vertex_in(2, "VEC2", "places")
    info.vertex_out(between)
    info.fragment_out(0, "VEC4", "color")
    info.vertex_source(_VERTEX)
    info.fragment_source(_FRAGMENT)
    return gpu.shader.create_from_info(info)
