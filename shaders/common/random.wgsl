// Counter-based random numbers: a draw depends on its key and counter alone.

fn scramble(seed: u32) -> u32 {
    var x = (seed ^ (seed >> 16u)) * 0x7feb352du;
    x = (x ^ (x >> 15u)) * 0x846ca68bu;
    return x ^ (x >> 16u);
}

fn random(key: u32, counter: u32) -> u32 {
    return scramble(key ^ scramble(counter + 0x9e3779b9u));
}

// Uniform on [0, 1).
fn unit(bits: u32) -> f32 {
    return f32(bits >> 8u) / 16777216.0;
}
