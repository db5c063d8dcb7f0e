"""Small layered materials, and pictures of where their layers show."""

import bpy
import numpy as np
from rendering import glow, node_of, render

from tilewright.material.layers.model import COVER, MIX, layers_of

QUICK = {"layout": "mosaic", "span": 2}


def layers(target):
    return layers_of(target.active_material)


def names(target):
    return [each.entry.name for each in layers(target)]


def linear(picture):
    unit = picture / 255
    return np.where(unit <= 0.04045, unit / 12.92, ((unit + 0.055) / 1.055) ** 2.4)


def unfiltered(engine, size, samples):
    bpy.context.scene.render.filter_size = bpy.context.scene.cycles.filter_width = 0.01
    return render(engine, size, samples)


def seen(target, socket, engine="CYCLES", size=96):
    """A socket's values. The material stays as it was."""
    tree = target.active_material.node_tree
    output = node_of(target.active_material, "OUTPUT_MATERIAL")
    links = [(link.from_socket, link.to_socket) for link in tree.links if link.to_node == output]
    glow(target.active_material, socket)
    picture = linear(unfiltered(engine, size, 1))
    tree.nodes.remove(node_of(target.active_material, "EMISSION"))
    for link in links:
        tree.links.new(*link)
    return picture


def share(target, number=-1, **options):
    """How much of each pixel a layer takes."""
    return seen(target, layers(target)[number].node(COVER).outputs["Share"], **options)[..., 0]


def under_white_sky(engine="CYCLES", size=64, samples=4):
    """The whole material, lit so that it shows about its own colours."""
    scene = bpy.context.scene
    scene.world = scene.world or bpy.data.worlds.new("White")
    scene.world.color, scene.cycles.max_bounces = (1, 1, 1), 0
    if tree := scene.world.node_tree:
        tree.nodes["Background"].inputs[0].default_value = (1, 1, 1, 1)
    return unfiltered(engine, size, samples)


def chain(target):
    """The names of the layers that reach the output, bottom first."""
    owners = {each.node(MIX): each.entry.name for each in layers(target)}
    socket, found = node_of(target.active_material, "OUTPUT_MATERIAL").inputs["Surface"], []
    while socket.is_linked:
        found.insert(0, owners[node := socket.links[0].from_node])
        socket = node.inputs["Below"]
    return found
