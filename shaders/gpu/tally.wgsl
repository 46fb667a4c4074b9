// Ends every submit by counting it, so that a readback can prove that no work was dropped.

#out tally: vec4u

@compute @workgroup_size(${LANES})
fn main(@builtin(local_invocation_index) lane: u32) {
    if lane == 0u {
        tally[0] += vec4u(1u, 0u, 0u, 0u);
    }
}
