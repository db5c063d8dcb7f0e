"""Plain materials for glTF, USD and game engines: which, by which method, and all or none."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any

import bpy
from bpy.types import Material, Object

from ...engine.errors import InputError
from ...engine.jobs.driving import Work
from ...engine.settings import ExportSettings
from ..data.access import mesh_of, read_all
from ..data.datablocks import find_again, new_data_removed
from ..data.evaluated import evaluated_mesh, has_geometry_nodes
from ..data.linking import is_foreign
from ..data.slots import slot_material, why_no_material
from ..group.finding import tile_nodes
from .change import Change
from .choice import Choice, Window, choose, is_layered, lost_by_repeating
from .export_uvs import why_no_room
from .on_object.baking import start_baking, take_bake
from .on_object.modifiers import making_faces
from .on_object.shaders import output_of, shaders_of
from .repeating import RepeatingBakes
from .sharing import share_materials

UNEVEN = 1.2
"""The ratio of an object's scales from which the change in its relief's slopes is noticed."""

Plan = dict[Object, dict[Material, Choice]]


@dataclass
class Outcome:
    """What was done, as text and numbers."""

    baked: list[dict[str, Any]] = field(default_factory=list)
    """For each material of each object: `object`, `original`, `material`, `method` and `reason`,
    and for a bake to the object its `density` in pixels a metre."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def bake_for_export(
    objects: Iterable[Object],
    settings: ExportSettings,
    cells: tuple[int, int] | None = None,
    *,
    only: Material | None = None,
) -> Work[Outcome]:
    """Give the objects baked copies of their materials, or of `only` this one.

    `cells` fixes the size of repeating images, and makes "auto" take them for all but layers.
    """
    objects = list(objects)
    with ExitStack() as stack:
        repeating = RepeatingBakes(stack)
        with _readable(objects):
            plan = _plan(objects, settings, cells, only)
            for target, material, choice in _repeated(plan):
                repeating.request(target, material, choice)
            wanted = _to_objects(plan)
            job = start_baking(stack, wanted, settings.size) if wanted else None
            held = _Held(plan)
        yield from repeating.run()
        if job:
            yield job
        plan = held.again()
        if not all(repeating.has(*each) for each in _repeated(plan)):
            raise InputError(_Held.CHANGED)
        with _readable(list(plan)):
            changes = {each: Change(each) for each in plan}
            with new_data_removed():
                for number, (target, materials) in enumerate(_to_objects(plan).items()):
                    folder, result = job.folder / str(number), job.result[number]
                    take_bake(changes[target], materials, folder, result, settings.size)
                for target, material, choice in _repeated(plan):
                    repeating.take(changes[target], material, choice)
                    if loss := target.type == "MESH" and _unsaid_loss(target, material):
                        changes[target].warnings.append(loss)
                for target, choices in plan.items():
                    changes[target].warnings += _about_scale(target, choices)
                share_materials(changes.values())
            for change in changes.values():
                change.make()
    return _outcome(plan, changes)


def materials_on(target: Object) -> list[Material]:
    """The materials that the object's own faces show."""
    if target.type != "MESH":
        return list(dict.fromkeys(s.material for s in target.material_slots if s.material))
    indices = set(read_all(mesh_of(target).polygons, "material_index").tolist())
    found = [slot_material(target, each) for each in sorted(indices)]
    if any(each.show_render for each in target.modifiers):
        with evaluated_mesh(target) as mesh:
            shown = target.evaluated_get(bpy.context.evaluated_depsgraph_get())
            indices = set(read_all(mesh.polygons, "material_index").tolist()) if mesh else set()
            made = [slot_material(shown, each) for each in sorted(indices)]
        if made or not has_geometry_nodes(target):
            found = [each and each.original for each in made]
        else:
            found = [slot.material for slot in target.material_slots]
    return list(dict.fromkeys(filter(None, found)))


def _plan(
    objects: Sequence[Object],
    settings: ExportSettings,
    cells: tuple[int, int] | None,
    only: Material | None,
) -> Plan:
    """How each material of each object is baked. Raises InputError for what cannot be."""
    plan: Plan = {}
    for target in objects:
        shown = [only] if only else materials_on(target)
        ours = [each for each in shown if any(tile_nodes(each.node_tree))]
        if not ours:
            continue
        if reason := why_no_material(target):
            raise InputError(f"{reason}.")
        if settings.method == "object":
            plan[target] = dict.fromkeys(filter(_is_textured, shown), Choice(None, ""))
        else:
            plan[target] = {each: _choice(target, each, settings, cells) for each in ours}
            if making_faces(target) and not all(each.window for each in plan[target].values()):
                # Modifiers may have to be applied, and the UVs of repeating images would go.
                along = Choice(None, "another of its materials is")
                plan[target] = {m: along if c.window else c for m, c in plan[target].items()}
    plan = {target: choices for target, choices in plan.items() if choices}
    if not plan:
        raise InputError("No face of these objects shows a Tilewright material. Select another.")
    for target in _to_objects(plan):
        if target.type != "MESH":
            raise InputError(
                f"'{target.name}' cannot take UVs. Make it a mesh (Object > Convert > Mesh), and "
                "bake again."
            )
        if reason := why_no_room(target):
            raise InputError(reason)
    _share_windows(plan, settings.size)
    return plan


def _choice(
    target: Object, material: Material, settings: ExportSettings, cells: tuple[int, int] | None
) -> Choice:
    if settings.method == "repeat":
        return Choice(Window(cells=cells) if cells else Window(), "")
    if cells and not (target.type == "MESH" and is_layered(material)):
        return Choice(Window(cells=cells), "their cells were given")
    return choose(target, material, settings.size)


def _is_textured(material: Material) -> bool:
    """Whether a material has a surface that is more than one shader's plain values."""
    shaders = shaders_of(material)
    inputs = [socket for each in shaders for socket in each.node.inputs]
    if not shaders:
        return False
    inputs.append(output_of(material).inputs["Displacement"])
    return len(shaders) > 1 or any(each.is_linked for each in inputs)


def _share_windows(plan: Plan, size: int) -> None:
    """Give all objects of a material one window, if one of bearable size holds what they show."""
    users: dict[Material, list[Object]] = {}
    for target, material, choice in _repeated(plan):
        if choice.is_fitted:
            users.setdefault(material, []).append(target)
    for material, targets in users.items():
        window = reduce(Window.joined, (plan[each][material].window for each in targets))
        for target in targets if window.fits(material, size) else ():
            plan[target][material] = replace(plan[target][material], window=window)


def _repeated(plan: Plan) -> Iterator[tuple[Object, Material, Choice]]:
    for target, choices in plan.items():
        yield from ((target, m, each) for m, each in choices.items() if each.window)


def _to_objects(plan: Plan) -> dict[Object, list[Material]]:
    wanted = {
        t: [m for m, each in choices.items() if not each.window] for t, choices in plan.items()
    }
    return {target: materials for target, materials in wanted.items() if materials}


class _Held:
    """A plan by session ids, which outlast undo while the jobs run."""

    CHANGED = "An object or its material changed in the meantime. Nothing was done."

    def __init__(self, plan: Plan) -> None:
        self._choices = {
            target.session_uid: {material.session_uid: each for material, each in choices.items()}
            for target, choices in plan.items()
        }
        self._states = [*map(self._state_of, plan)]

    def again(self) -> Plan:
        """The plan. Raises InputError if it no longer applies."""
        plan = {
            find_again(bpy.data.objects, target): {
                find_again(bpy.data.materials, material): each for material, each in choices.items()
            }
            for target, choices in self._choices.items()
        }
        is_gone = None in plan or any(None in each for each in plan.values())
        if is_gone or [*map(self._state_of, plan)] != self._states:
            raise InputError(self.CHANGED)
        return plan

    @staticmethod
    def _state_of(target: Object) -> list[object]:
        materials = [slot.material for slot in target.material_slots if slot.material]
        groups = [node.node_tree for each in materials for node in tile_nodes(each.node_tree)]
        modifiers = [(each.name, each.show_render) for each in target.modifiers]
        return [*(each.session_uid for each in (target.data, *materials, *groups)), *modifiers]


@contextmanager
def _readable(objects: Sequence[Object]) -> Iterator[None]:
    """Inside, the objects are evaluated though hidden, and out of Edit Mode, which hides UVs."""
    layer, collection = bpy.context.view_layer, bpy.context.scene.collection
    with ExitStack() as stack:
        layer.update()
        edited = [each for each in layer.objects if each.mode == "EDIT"]
        if any(each.data == target.data for each in edited for target in objects):
            first = layer.objects.active if layer.objects.active in edited else edited[0]
            stack.enter_context(bpy.context.temp_override(active_object=first, object=first))
            bpy.ops.object.mode_set(mode="OBJECT")
            stack.callback(bpy.ops.object.mode_set, mode="EDIT")
        graph = bpy.context.evaluated_depsgraph_get()
        for target in objects:
            if target.hide_viewport and not is_foreign(target):
                target.hide_viewport = False
                stack.callback(setattr, target, "hide_viewport", True)
            if (
                not target.evaluated_get(graph).is_evaluated
                and collection not in target.users_collection
            ):
                collection.objects.link(target)
                stack.callback(collection.objects.unlink, target)
        layer.update()
        yield


def _unsaid_loss(target: Object, material: Material) -> str:
    reason = lost_by_repeating(target, material)
    return (
        reason
        and f"'{target.name}' would export more faithfully with the method Object, since {reason}."
    )


def _about_scale(target: Object, choices: Mapping[Material, Choice]) -> list[str]:
    """Cycles stretches a normal map's slopes with the object, and most other renderers do not."""
    promised = [m for m, choice in choices.items() if choice.cell_size or not choice.window]
    inputs = (socket for m in promised for each in shaders_of(m) for socket in each.node.inputs)
    has_relief = any(each.name == "Normal" and each.is_linked for each in inputs)
    scale = [abs(each) for each in target.matrix_world.to_scale()]
    if max(scale) <= UNEVEN * min(scale) or not has_relief:
        return []
    return [
        f"'{target.name}' is scaled unevenly, so its relief will differ between renderers. Undo, "
        "apply its scale (Object > Apply > Scale), and bake again."
    ]


def _outcome(plan: Plan, changes: Mapping[Object, Change]) -> Outcome:
    outcome = Outcome()
    for target, change in changes.items():
        for original, choice in plan[target].items():
            baked = change.materials[original].name
            entry = {"object": target.name, "original": original.name, "material": baked}
            entry |= {"method": "repeat" if choice.window else "object", "reason": choice.reason}
            outcome.baked.append(entry | ({} if choice.window else {"density": change.density}))
            how = "on repeating images" if choice.window else "baked to the object"
            why = f", since {choice.reason}" if choice.reason else ""
            outcome.notes.append(f"Assigned '{baked}' to '{target.name}', {how}{why}.")
        outcome.notes += change.notes
        outcome.warnings += [
            each for each in dict.fromkeys(change.warnings) if each not in outcome.warnings
        ]
    return outcome
