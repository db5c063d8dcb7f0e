// Samples Tilewright's pieces. Each uniform is the key of tileset.json of its name; see formats.md.
// Load every image with its bottom row at v = 0, repeating, and a colour map as sRGB.
// The others are plain data. The index has 16 bits and no mipmaps.
// Lengths are in pixels. A "field" holds a quantity's slope in x and y, and its value in z.
uniform sampler2D piecesIndex, piecesEdges, piecesGrout;
uniform vec2 source_size, map_size;
uniform float edges_reach;
uniform int normal_turn;

const int COURSES = 0, HERRINGBONE = 1, CHEVRON = 2, BASKET = 3;
uniform struct Grid {
    int family;
    bool is_upright, has_cut_sides;
    vec2 cell, cells, records, searches, joint;
    float slats, longest, splice;
} grid;
uniform struct OwnJoints {
    float width, raggedness, level, depth, bevel, roughness, occlusion;
    vec2 shadow;
    vec3 color;
} own_joints;
uniform struct Look {
    bool is_repointed, has_cuts, reshapes;
    vec2 offset, sand_span, chips_span;
    vec3 color;
    float grain, depth, bevel, roughness, wear, tint, lean, lift, steepness, slack, blurred_share;
} look;

const vec3 XY = vec3(1, 1, 0), Z = vec3(0, 0, 1);

// Finding a piece. Those that touch differ in the parity of their record's column or row.

vec3 entry(float column, float row) {
    return texelFetch(piecesIndex, ivec2(column, mod(row + 0.5, grid.records.y)), 0).rgb;
}

// The nearest whole number of a parity, for a place between that number and the next.
float nearest(float place, float odd) {
    return 2.0 * floor((place + 0.5 - odd) / 2.0) + odd;
}

// Just over the number of an entry's joint, or just under it for a place before the joint.
float pastJoint(vec3 joint, float place) {
    return joint.r * 65535.0 + (place > 1.5 * joint.g - 0.25 ? 0.25 : -0.25);
}

// The column and row of a record, at a place from 0 to 1 on the plane.
vec2 recordAt(vec2 place, vec2 odd) {
    vec2 at = place * grid.records;
    if (grid.family == COURSES) {
        float first = 7.0 * grid.records.x, heads = grid.searches.x, beds = grid.searches.y;
        if (beds > 0.0) {
            float stretch = floor(at.y * beds) + 0.5;
            at.y = pastJoint(entry(first + heads + mod(stretch, beds), floor(stretch / beds)), place.y);
        }
        float row = nearest(at.y, odd.y);
        vec3 head = entry(first + min(floor(place.x * heads), heads - 1.0), row);
        return vec2(nearest(pastJoint(head, place.x), odd.x), row);
    }
    float column, row;
    if (grid.family == BASKET) {
        // An odd x asks for upright pieces here.
        at.y /= grid.slats;
        at = odd.x > 0.0 ? at.yx : at;
        float slat = nearest(at.y * grid.slats, odd.y), square = floor((slat + 0.5) / grid.slats);
        float along = nearest(at.x, floor(mod(square + odd.x + 0.5, 2.0)));
        column = odd.x > 0.0 ? square : along;
        row = slat + odd.x * (along - square) * grid.slats;
    } else {
        vec2 pitch = grid.cell * grid.cells / grid.records;
        column = nearest(at.x, odd.x);
        float climbed = at.y + (at.x - column - 0.5) * (2.0 * odd.x - 1.0) * pitch.x / pitch.y;
        row = nearest(climbed + (grid.family == CHEVRON ? 0.5 : 0.5 - 0.5 * odd.x), odd.y);
    }
    return vec2(floor(mod(column + 0.5, grid.records.x)), row);
}

// What one piece has at a point. It serves all maps.
struct Piece {
    float weight;
    vec2 source;    // the point in the maps, in pixels
    mat2 toSource;  // from a step on the plane to one in the maps
    mat2 laid;      // mirrors and turns a vector of the maps
    vec3 tint;
    vec3 cut;       // the field of the distance inside the outline to which it is cut
    vec3 lift;      // the field of the height by which it stands out
};

Piece pieceAt(vec2 point, vec2 odd) {
    vec2 plane = grid.cell * grid.cells, record = recordAt(fract(point / plane), odd);
    vec3 records[7];
    for (int block = 0; block < 7; block++) {
        records[block] = entry(record.x + float(block) * grid.records.x, record.y);
    }
    float angle = radians(45.0) * (floor(records[0].b * 65535.0 + 0.5) - 1.0);
    mat2 turn = mat2(cos(angle), sin(angle), -sin(angle), cos(angle));
    vec2 away = (fract(point / plane - records[0].rg + 0.5) - 0.5) * plane, inside = away * turn;
    vec2 extent = grid.family == CHEVRON ? vec2(away.x, inside.y) : inside;
    vec2 size = records[1].rg * grid.longest, scale = 16.0 * records[3].rg - 8.0;
    vec2 within = size / 2.0 - abs(extent);
    // A long board is several records, which blend where it goes on.
    float goesOn = extent.x > 0.0 ? records[6].g : records[6].r;
    float fade = max(0.4 * min(grid.joint.x, grid.joint.y), 1.0);
    vec2 shares = clamp(0.5 + within / vec2(mix(fade, grid.splice, goesOn), fade), 0.0, 1.0);
    within.x += 2.0 * grid.splice * goesOn;

    Piece piece;
    piece.weight = shares.x * shares.y;
    piece.source = records[2].rg * map_size + inside * scale;
    piece.toSource = mat2(scale.x, 0, 0, scale.y) * transpose(turn);
    piece.laid = turn * mat2(sign(scale.x), 0, 0, sign(scale.y));
    piece.tint = 8.0 * records[4];

    vec2 room = within - grid.joint / 2.0 + look.slack * vec2(1.0 - records[6].b, !grid.has_cut_sides);
    vec2 inwards = -sign(extent) * (room.x < room.y ? vec2(1, 0) : vec2(0, 1));
    bool isMitre = grid.family == CHEVRON && room.x < room.y;
    piece.cut = vec3(isMitre ? inwards : turn * inwards, min(room.x, room.y));
    vec3 luck = (2.0 * records[5] - 1.0) * vec3(look.lean * size.y / size.x, look.lean, look.lift);
    piece.lift = vec3(turn * luck.xy, luck.z + dot(luck.xy, inside));
    return piece;
}

// Finishing it: its tint, new ends, and joints.

const int OTHER = 0, COLOR = 1, NORMAL = 2, HEIGHT = 3, ROUGHNESS = 4, AO = 5, METALLIC = 6;

float ramp(float value) {
    return clamp(value, 0.0, 1.0);
}

// `steps` holds how far the point moves from one pixel of the screen to the next.
vec4 fromSource(sampler2D map, Piece piece, mat2 steps) {
    steps = piece.toSource * steps;
    return textureGrad(map, piece.source / map_size, steps[0] / map_size, steps[1] / map_size);
}

// The field of noise with a deviation of 1.
vec3 noiseAt(vec2 point, mat2 steps, vec2 span) {
    vec3 stored = textureGrad(piecesGrout, point / span, steps[0] / span, steps[1] / span).rgb;
    return (stored - 0.5) * vec3(2048.0 / span, 6.0);
}

// The field that is 0 on a face, and 1 on the floor of a joint.
vec3 drop(vec3 edge, float width, float bevel) {
    float bank = max(0.3 * width, 0.5), up = ramp((edge.z + bank) / (bank + bevel)), down = 1.0 - up;
    return vec3(-6.0 * up * down / (bank + bevel) * edge.xy, down * down * (2.0 * up + 1.0));
}

vec4 finished(sampler2D map, int role, Piece piece, vec2 point, mat2 steps) {
    vec4 value = fromSource(map, piece, steps);
    if (role == OTHER || (role == NORMAL && normal_turn == 0)) return value;

    // The distance inside the face: as photographed, and after cutting and wear.
    vec4 edges = 2.0 * fromSource(piecesEdges, piece, steps) - 1.0;
    vec3 own = vec3(piece.laid * edges.xy, edges.z * edges_reach);
    vec3 edge = own - (look.is_repointed ? 0.7 : 0.0) * Z, sand = vec3(0);
    float joint = grid.joint.y, grouted = 0.0;
    if (look.is_repointed || look.has_cuts) {
        vec3 chips = noiseAt(point, steps, look.chips_span);
        vec3 cut = piece.cut + own_joints.raggedness * chips;
        float radius = max(0.5 * joint, 1.0), share = ramp(0.5 + 0.5 * (edge.z - cut.z) / radius);
        float bite = ramp(0.3 * chips.z + 0.2);
        edge = mix(edge, cut, share) - share * (1.0 - share) * radius * Z;
        edge -= look.wear * bite * vec3(0.6 * chips.xy, bite);
        grouted = ramp(0.5 - edge.z) * (look.is_repointed ? 1.0 : ramp(own.z - edge.z - 0.2));
        sand = noiseAt(point, steps, look.sand_span);
    }

    if (role == COLOR) {
        float beside = ramp(1.0 + edge.z / max(0.5 * joint, 1.0));
        float gain = 1.07 + look.grain * sand.z + beside * (dot(edge.xy, own_joints.shadow) - 0.14);
        // From afar, mipmaps blur mortar into the face. It must take no tint, but the joints' colour.
        float mortar = (1.0 - edges.a) * ramp(own.z * float(textureSize(piecesEdges, 0).y) / map_size.y - 1.0);
        vec3 face = max(value.rgb - mortar * own_joints.color, 0.0) / max(1.0 - mortar, 1e-3);
        face *= 1.0 + (piece.tint - 1.0) * ramp(own.z + 0.5) * look.tint;
        return vec4(mix(mix(face, gain * look.color, grouted), look.color, mortar * look.blurred_share), value.a);
    }
    if (role == METALLIC) return value * (1.0 - grouted);
    if (role == ROUGHNESS) {
        value = mix(value, vec4(own_joints.roughness), grouted);
        return look.roughness > 0.0 ? mix(vec4(look.roughness), value, ramp(edge.z + 0.5)) : value;
    }

    vec3 ownDrop = drop(own, own_joints.width, own_joints.bevel) * (1.0 - grouted);
    vec3 newDrop = drop(edge, joint, look.bevel);
    if (role == AO) {
        if (!look.reshapes) return value;
        float steep = look.depth / max(joint, 1.0), ownSteep = own_joints.depth / max(own_joints.width, 1.0);
        float shade = 1.0 - own_joints.occlusion;
        float darkness = min(2.0 * max(shade, 0.2) * steep / max(steep + ownSteep, 1e-9), 0.9);
        return clamp(mix(value, vec4(1), grouted) + shade * ownDrop.z - darkness * newDrop.z, 0.0, 1.0);
    }

    // The field of what is added to the height.
    vec3 relief = look.reshapes ? own_joints.depth * ownDrop - look.depth * newDrop : vec3(0);
    relief += 0.2 * grouted / look.steepness * sand;
    relief += piece.lift * (1.0 - newDrop.z) - piece.lift.z * newDrop * XY;
    if (role == HEIGHT) return mix(value, vec4(own_joints.level), grouted) + relief.z;

    vec3 green = vec3(1, normal_turn, 1), normal = (2.0 * value.xyz - 1.0) * green;
    normal = mix(vec3(piece.laid * normal.xy, normal.z), Z, grouted);
    if (look.reshapes || look.lean > 0.0) normal = normalize(normal - normal.z * look.steepness * relief * XY);
    if (grid.is_upright) normal.xy = vec2(-normal.y, normal.x);
    return vec4(0.5 + 0.5 * normal * green, value.a);
}

// One unit of uv spans the source image, as it would with a plain repeating texture.
// Of a packed map, take the role's own channel of the result.
vec4 samplePieces(sampler2D map, vec2 uv, int role) {
    vec2 point = uv * source_size - look.offset;
    if (grid.is_upright) point = vec2(point.y, -point.x);
    mat2 steps = mat2(dFdx(point), dFdy(point));

    vec4 sum = vec4(0);
    float total = 0.0;
    for (int number = 0; number < 4; number++) {
        Piece piece = pieceAt(point, vec2(number & 1, number >> 1));
        // Away from splices and the middle of joints, only one piece is read.
        if (piece.weight == 0.0) continue;
        sum += piece.weight * finished(map, role, piece, point, steps);
        total += piece.weight;
    }
    return sum / max(total, 1e-9);
}
