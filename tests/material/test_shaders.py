"""The reference shaders for game engines, drawn with OpenGL beside what `bake` writes."""

import numpy as np
import pytest
from checkout import ROOT
from laid_samples import CASES, drawn
from samples import bake, make, save_set, stones

from tilewright.engine.files.read import read_channels
from tilewright.engine.layouts.pieces.index import FAMILIES

VERTEX = """#version 330
out vec2 place;
void main() {
    place = vec2(gl_VertexID % 2, gl_VertexID / 2) * 2.0;
    gl_Position = vec4(place * 2.0 - 1.0, 0.0, 1.0);
}"""
FRAGMENT = """
uniform sampler2D map, field;
uniform vec2 span, corner;
in vec2 place;
out vec4 color;
void main() { vec2 uv = corner + place * span; color = %s; }"""
SRGB8 = 0x8C41


@pytest.fixture
def context():
    context = pytest.importorskip("moderngl").create_standalone_context(
        backend="egl", libgl="libGL.so.1", libegl="libEGL.so.1"
    )
    yield context
    context.release()


def load(context, path, *, srgb=False, mipmaps=True):
    pixels = read_channels(path)[::-1]
    texture = context.texture(
        pixels.shape[1::-1],
        pixels.shape[2],
        pixels.tobytes(),
        dtype="f1" if pixels.dtype == np.uint8 else "nu2",
        **({"internal_format": SRGB8} if srgb else {}),
    )
    if mipmaps:
        texture.build_mipmaps()
    return texture


def draw(context, shader, expression, shape, textures, uniforms, prelude=""):
    """(rows, columns, 3) floats, top row first. What the shader does not read is passed over."""
    source = prelude + (ROOT / "docs" / shader).read_text()
    program = context.program(VERTEX, f"#version 330\n{source}{FRAGMENT % expression}")
    for unit, texture in enumerate(textures.values()):
        texture.use(unit)
    for name, value in (uniforms | {name: unit for unit, name in enumerate(textures)}).items():
        if program.get(name, None):
            program[name] = value
    frame = context.simple_framebuffer(shape[1::-1], dtype="f4")
    frame.use()
    context.vertex_array(program, []).render(vertices=3)
    return np.frombuffer(frame.read(dtype="f4"), np.float32).reshape(*shape[:2], 3)[::-1]


def errors_of(picture, baked, role):
    """In steps of a byte."""
    picture = picture.clip(0, 1)[..., : baked.shape[2]]
    if role == "color":
        picture = np.where(
            picture < 0.0031308, 12.92 * picture, 1.055 * picture ** (1 / 2.4) - 0.055
        )
    return 255 * np.abs(picture - baked / np.iinfo(baked.dtype).max)


def placing(made, baked):
    return {
        "sourceSize": made["source_size"],
        "tileSize": made["tile_size"],
        "span": tuple(np.divide(baked.shape[1::-1], made["source_size"])),
    }


@pytest.mark.slow
def test_the_atlas_shader_draws_what_bake_writes(context, photo, tmp_path):
    made = make(photo, folder := tmp_path / "set")
    baked = bake(folder, (7, 5))["color"].astype(float)
    textures = {
        "tileIndex": load(context, folder / made["index"], mipmaps=False),
        "map": load(context, folder / made["maps"]["color"]),
    }
    uniforms = placing(made, baked) | {"gutter": made["gutter"]}
    for _ in ("full size", "first mipmap"):
        picture = draw(
            context, "lookup.glsl", "sampleTiles(map, uv)", baked.shape, textures, uniforms
        )
        assert np.abs(np.rint(255 * picture) - baked).max() <= 2
        baked = (baked[::2, ::2] + baked[1::2, ::2] + baked[::2, 1::2] + baked[1::2, 1::2]) / 4


@pytest.mark.slow
def test_the_mosaic_shader_draws_what_bake_writes(context, tmp_path):
    oblong = {role: pixels[:218] for role, pixels in stones().items()}
    folder = tmp_path / "set"
    made = make(save_set(tmp_path / "stones", oblong), folder, layout="mosaic", turns="yes", span=2)
    assert set(read_channels(folder / made["index"])[..., 2].ravel()) == {0, 1, 2, 3}
    assert {"color", "height"} <= made["tones"].keys()
    period = np.multiply(made["index_size"], made["tile_size"]) / made["source_size"]
    for role, baked in bake(folder, (made["index_size"][0] + 1, 5)).items():
        textures = {
            "mosaicIndex": load(context, folder / made["index"], mipmaps=False),
            "mosaicMask": load(context, folder / made["mask"]),
            "map": load(context, folder / made["maps"][role], srgb=role == "color"),
        }
        expression = f"sampleMosaic(map, uv, {made['normal_turn'] * (role == 'normal')})"
        if tone := made["tones"].get(role):
            textures["field"] = load(context, folder / tone["file"])
            value = f"sampleTone(field, uv, {tone['low']}, {tone['high']})"
            is_gain = tone["channel"] is None
            expression += f" * vec4({value}, 1)" if is_gain else f" + {value}[{tone['channel']}]"
        uniforms = placing(made, baked) | {
            "indexUnit": made["index_unit"],
            "maskGain": made["mask_gain"],
            "corner": tuple(-period),
        }
        picture = draw(context, "mosaic.glsl", expression, baked.shape, textures, uniforms)
        error = errors_of(picture, baked, role)
        assert error.mean() < 0.5, role
        assert error.max() < 4, role


CUBIC = """
vec4 cubic(sampler2D map, vec2 uv, vec2 across, vec2 up) {
    vec2 size = vec2(textureSize(map, 0)), first = floor(uv * size - 0.5);
    vec2 t = uv * size - 0.5 - first;
    vec2 weights[4] = vec2[](t * (t * (1.4 - 0.7 * t) - 0.7), t * t * (1.3 * t - 2.3) + 1,
                             t * (t * (1.6 - 1.3 * t) + 0.7), t * t * (0.7 * t - 0.7));
    vec4 sum = vec4(0), low = vec4(1e9), high = vec4(-1e9);
    for (int n = 0; n < 16; n++) {
        int x = n % 4, y = n / 4;
        vec4 value = texelFetch(map, ivec2(mod(first + vec2(x, y) - 0.5, size)), 0);
        sum += weights[x].x * weights[y].y * value;
        if (x % 3 != 0 && y % 3 != 0) { low = min(low, value); high = max(high, value); }
    }
    return clamp(sum, low, high);
}
#define textureGrad cubic
"""
"""The filter with which pieces are baked. With it, only the shader's own errors remain."""
ROLES = ("other", "color", "normal", "height", "roughness", "ao", "metallic")


def pieces_uniforms(made):
    """Every key of the description, named as a member of the shader's structs would be."""
    inner = {f"{k}.{n}": made[k][n] for k in ("grid", "own_joints", "look") for n in made[k]}
    return made | inner | {"grid.family": FAMILIES.index(made["grid"]["family"])}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_pieces_shader_draws_what_bake_writes(context, tmp_path, case):
    (kind, settings), folder = CASES[case], tmp_path / "set"
    maps = drawn(kind)
    if case == "flemish":
        maps |= {"ao": maps["height"], "metallic": maps["roughness"] // 2}
    made = make(save_set(tmp_path / "wall", maps), folder, layout="pieces", span=2, **settings)
    textures = {
        "piecesIndex": load(context, folder / made["index"], mipmaps=False),
        "piecesEdges": load(context, folder / made["edges"]),
        "piecesGrout": load(context, folder / made["grout"]),
    }
    # Around the origin, where the plane wraps both ways.
    half = np.ceil(np.divide((200, 80), made["tile_size"])).astype(int)
    corner = tuple(-half * made["tile_size"] / made["source_size"])
    for role, baked in bake(folder, (2 * half).tolist(), origin=(-half).tolist()).items():
        textures["map"] = load(context, folder / made["maps"][role], srgb=role == "color")
        uniforms = pieces_uniforms(made) | placing(made, baked) | {"corner": corner}
        given = (f"samplePieces(map, uv, {ROLES.index(role)})", baked.shape, textures, uniforms)
        error = errors_of(draw(context, "pieces.glsl", *given, prelude=CUBIC), baked, role)
        assert error.mean() < 0.5, role
        assert error.max() < 4, role
        if role == "color":
            assert errors_of(draw(context, "pieces.glsl", *given), baked, role).mean() < 1.5
