// Reads state records. Addresses count quads of four words. See src/env/record.rs.

#in records: vec4u

// The quads of a record's header, which its inputs follow.
const INPUTS = 2u;

// The first half of that header. Objectives read the second as `Terms`.
struct Header { count: u32, taken: u32, features: u32 }

fn header_of(record: u32) -> Header {
    let quad = records[record];
    return Header(quad.x, quad.y, quad.z);
}

fn record_word(at: u32, word: u32) -> u32 {
    return records[at + word / 4u][word % 4u];
}

// Bits 4·quad to 4·quad + 3 of the bit set that starts at word `word` of `at`, as zeros and ones.
fn bit_quad(at: u32, word: u32, quad: u32) -> vec4f {
    let bits = record_word(at, word + quad / 8u) >> (quad % 8u * 4u);
    return vec4f((vec4u(bits) >> vec4u(0u, 1u, 2u, 3u)) & vec4u(1u));
}

// Four features of one byte each.
fn features(word: u32) -> vec4f {
    return (vec4f((vec4u(word) >> vec4u(0u, 8u, 16u, 24u)) & vec4u(255u)) - 64.0) * 0.025;
}

// The entry of a pair: 13 features, padded with zeros, and its two nodes.
struct Pair { features: mat4x4f, left: u32, right: u32 }

fn pair_of(at: u32) -> Pair {
    let entry = records[at];
    let last = vec4f(features(entry.w).x, 0.0, 0.0, 0.0);
    let all = mat4x4f(features(entry.x), features(entry.y), features(entry.z), last);
    return Pair(all, (entry.w >> 8u) & 0xfffu, entry.w >> 20u);
}

// The three inputs made from an action's hint h: its negative part, its positive part, both
// clipped, and its signed logarithm. The record holds that logarithm in fixed point.
fn hint_inputs(entry: u32) -> vec3f {
    let signed_log = (f32(entry >> 16u) - 32768.0) / 2048.0;
    let h = sign(signed_log) * (exp(abs(signed_log)) - 1.0);
    return vec3f(clamp(h, -24.0, 0.0), clamp(h, 0.0, 3.0), signed_log);
}

// How far a unit of network output moves the weight of each hint input.
const HINT_GAIN = vec3f(0.125, 0.25, 0.25);
