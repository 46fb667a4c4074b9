// On a GPU the pair scorer reads its weights from a buffer: four rows of a layer at a time.

#in weights: vec4f

fn weight_block(at: u32) -> mat4x4f {
    return mat4x4f(weights[at], weights[at + ${PAIR}u], weights[at + ${2 * PAIR}u], weights[at + ${3 * PAIR}u]);
}
