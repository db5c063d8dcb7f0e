// Samples a Tilewright mosaic. The uniforms come from tileset.json; see formats.md.
// Load every image with its bottom row at v = 0, repeating, and a colour map as sRGB.
// The index, the mask and the tone fields are plain 8-bit data. The index has no mipmaps.
uniform sampler2D mosaicIndex;
uniform sampler2D mosaicMask;
uniform vec2 sourceSize;  // source_size
uniform vec2 tileSize;    // tile_size
uniform vec2 indexUnit;   // index_unit
uniform float maskGain;   // mask_gain

// One unit of uv spans the source image, as it would with a plain repeating texture.
vec2 inCells(vec2 uv) {
    return uv * sourceSize / tileSize;
}

// Reads an image that covers the whole plane: the mask or a tone field.
vec3 sampleField(sampler2D field, vec2 uv) {
    return texture(field, inCells(uv) / vec2(textureSize(mosaicIndex, 0))).rgb;
}

// Turns a vector counter-clockwise.
mat2 quarterTurns(int count) {
    vec2 right = vec2[](vec2(1, 0), vec2(0, 1), vec2(-1, 0), vec2(0, -1))[count & 3];
    return mat2(right, vec2(-right.y, right.x));
}

// normalTurn is normal_turn for the normal map, and 0 for every other map.
vec4 sampleMosaic(sampler2D map, vec2 uv, int normalTurn) {
    vec2 position = inCells(uv);
    vec2 indexSize = vec2(textureSize(mosaicIndex, 0));
    vec2 mapSize = vec2(textureSize(map, 0));

    // The mask counts rows from the top, so its odd rows are the even ones here.
    vec3 mask = sampleField(mosaicMask, uv);
    vec3 odd = clamp(0.5 + maskGain * vec3(mask.r - 0.5, 0.5 - mask.gb), 0.0, 1.0);

    // The gradients come from uv, which does not jump from window to window.
    vec2 across = dFdx(uv) * sourceSize, up = dFdy(uv) * sourceSize;

    vec4 sum = vec4(0.0);
    for (int number = 0; number < 4; number++) {
        vec2 parity = vec2(number & 1, number >> 1);
        vec2 oddShare = (number & 1) == 0 ? odd.rg : odd.rb;
        vec2 shares = mix(1.0 - oddShare, oddShare, parity);
        // Away from the cuts, only one window is read.
        if (shares.x * shares.y == 0.0) continue;

        vec2 cell = 2.0 * floor((position + 0.5 - parity) / 2.0) + parity;
        vec3 entry = floor(texelFetch(mosaicIndex, ivec2(mod(cell + 0.5, indexSize)), 0).rgb * 255.0 + 0.5);
        vec2 centre = vec2(entry.r * indexUnit.x, mapSize.y - entry.g * indexUnit.y);
        mat2 back = quarterTurns(-int(entry.b));

        vec2 texel = centre + back * ((position - cell - 0.5) * tileSize);
        vec4 value = textureGrad(map, texel / mapSize, back * across / mapSize, back * up / mapSize);
        value.xy = 0.5 + quarterTurns(normalTurn * int(entry.b)) * (value.xy - 0.5);
        sum += shares.x * shares.y * value;
    }
    return sum;
}

// For a role that is listed in tones, with its file, low and high. If its channel is null,
// multiply the role's linear colour by the result. Otherwise add that channel of the result.
vec3 sampleTone(sampler2D field, vec2 uv, float low, float high) {
    return low + (high - low) * sampleField(field, uv);
}
