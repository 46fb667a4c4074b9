// Puts new trajectories into the replay buffer. `list` starts with its number of pieces, and each
// piece is (target, source in the journal, quads, source in the list). What the host learned after
// the upload, a header or a preamble, is in the list, and runs up to the next piece's source there.

#include grid
#in list: vec4u
#in journal: vec4u
#out records: vec4u

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    let index = 1u + thread(id) / ${CREW}u;
    if index > list[0].x {
        return;
    }
    let piece = list[index];
    let own = list[index + 1u].w - piece.w;
    for (var q = thread(id) % ${CREW}u; q < piece.z; q += ${CREW}u) {
        if q < own {
            records[piece.x + q] = list[piece.w + q];
        } else {
            records[piece.x + q] = journal[piece.y + q];
        }
    }
}
