// What the kernels of the rotated optimiser share. src/optimiser/rotation.rs explains the method.

#include grid
#include step
#include status

struct Args {
    threads: u32,
    round: u32,
    decay: f32,
}

#uniform args: Args
#in status: vec4f
#in blocks: vec4u

// Some rows of one layer. Its square matrices start at `square`, and their rows are `side` quads.
struct Block { at: u32, rows: u32, outputs: u32, square: u32, side: u32 }

fn block_of(index: u32) -> Block {
    let b = blocks[index];
    return Block(b.x, b.y, b.z, b.w, (b.y + 3u) / 4u);
}

// Whether invocation `t` has work. Nothing moves once a loss or a gradient was not finite.
fn has_work(t: u32) -> bool {
    return t < args.threads && status[HEALTH].z == 0.0;
}
