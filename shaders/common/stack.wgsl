// A whole MLP on one row, by one workgroup. Its input is the start of `activations`, and its layers
// are in `layers` as (weights, inputs, outputs, how many layers). Sizes count quads.
// Returns where its output starts.
//
// Read a loop's bound before the loop. If it is read in the condition and again later, Mesa's software GL
// reuses the first read, which by then is 0 in the invocations that left the loop early.

#in layers: vec4u

var<workgroup> activations: array<vec4f, ${2 * WIDEST}>;

fn run_stack(lane: u32) -> u32 {
    var input = 0u;
    let count = layers[0].w;
    for (var index = 0u; index < count; index++) {
        workgroupBarrier();
        let layer = layers[index];
        let output = ${WIDEST}u - input;
        for (var n = lane; n < layer.z; n += ${LANES}u) {
            var sum = weights[layer.x + 4u * layer.y * layer.z + n];
            for (var k = 0u; k < layer.y; k++) {
                let at = layer.x + 4u * k * layer.z + n;
                let block = mat4x4f(weights[at], weights[at + layer.z], weights[at + 2u * layer.z], weights[at + 3u * layer.z]);
                sum += block * activations[input + k];
            }
            activations[output + n] = select(sum, max(sum, vec4f(0.0)), index + 1u < count);
        }
        input = output;
    }
    workgroupBarrier();
    return input;
}
