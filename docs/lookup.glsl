// Samples a Tilewright tile set. The uniforms come from tileset.json; see formats.md.
// Load both images with their bottom row at v = 0. The index is plain 8-bit data without mipmaps.
uniform sampler2D tileIndex;
uniform vec2 sourceSize;  // source_size
uniform vec2 tileSize;    // tile_size
uniform float gutter;     // gutter

// One unit of uv spans the source image, as it would with a plain repeating texture.
vec4 sampleTiles(sampler2D atlas, vec2 uv) {
    vec2 position = uv * sourceSize / tileSize;
    vec2 cell = floor(position);

    vec2 indexSize = vec2(textureSize(tileIndex, 0));
    ivec2 entry = ivec2(mod(cell + 0.5, indexSize));
    vec2 slot = floor(texelFetch(tileIndex, entry, 0).rg * 255.0 + 0.5);

    vec2 atlasSize = vec2(textureSize(atlas, 0));
    vec2 texel = slot * (tileSize + 2.0 * gutter) + gutter + (position - cell) * tileSize;

    // The gradients come from uv, which does not jump at cell borders as texel does.
    vec2 perUnit = sourceSize / atlasSize;
    return textureGrad(atlas, texel / atlasSize, dFdx(uv) * perUnit, dFdy(uv) * perUnit);
}
