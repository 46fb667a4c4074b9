// Grids wider than GRID_WIDTH workgroups wrap into y, to stay under the limit of 65,535.

fn thread(id: vec3u) -> u32 {
    return id.y * ${GRID_WIDTH * LANES}u + id.x;
}

fn sum4(x: vec4f) -> f32 {
    return (x.x + x.y) + (x.z + x.w);
}

// Which of the four entries of quad `quad` lie below `count`.
fn live(quad: u32, count: u32) -> vec4<bool> {
    return vec4u(quad * 4u) + vec4u(0u, 1u, 2u, 3u) < vec4u(count);
}

// One where an entry of quad `quad` is entry `index`, and zero elsewhere.
fn one_hot(quad: u32, index: u32) -> vec4f {
    return vec4f(vec4u(quad * 4u) + vec4u(0u, 1u, 2u, 3u) == vec4u(index));
}
