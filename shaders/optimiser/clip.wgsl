// Finds the gradient's norm and clipping factor, counts the update, and notes for good
// if the loss or the gradient is not finite.

#include optimiser
#in squares: f32
#out status: vec4f

#include crew

fn finite(x: f32) -> bool {
    return (bitcast<u32>(x) & 0x7f800000u) != 0x7f800000u;
}

@compute @workgroup_size(${LANES})
fn main(@builtin(local_invocation_index) lane: u32) {
    var part = 0.0;
    for (var i = lane; i < args.threads && lane < ${CREW}u; i += ${CREW}u) {
        part += squares[i];
    }
    let total = crew_sum(lane, part);
    if lane == 0u {
        let before = status[HEALTH];
        let sound = before.z == 0.0 && finite(total) && finite(status[LOSSES].x) && finite(status[LOSSES].z);
        let norm = select(0.0, sqrt(total), sound);
        let factor = select(1.0, args.clip / max(norm, 1e-30), args.clip > 0.0 && norm > args.clip);
        status[HEALTH] = vec4f(norm, factor, f32(!sound), before.w + f32(sound));
    }
}
