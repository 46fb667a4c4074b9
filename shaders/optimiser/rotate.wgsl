// The three products with a block's basis Q, in tiles of HIGH × WIDE squares of 4 × 4.
//
//   INTO    G′ = Q·G
//   TRACK   Y  = decay·Y + (1 − decay)·G′·Gᵀ, of the clipped gradient
//   BACK    W  = W − Qᵀ·steps

#include rotation
#in tiles: vec4u
#if INTO
#in_tensor basis
#in gradient: vec4f
#out_tensor rotated
#end
#if TRACK
#in_tensor rotated
#in gradient: vec4f
#out spread: vec4f
#end
#if BACK
#in_tensor basis
#in_tensor steps
#out parameters: vec4f
#out_tensor weights
#end

// Rows past a block's last repeat it. Either they meet zeros in Q, or their sums are not stored.
fn layer_quad(b: Block, row: u32, column: u32) -> u32 {
    return b.at + min(row, b.rows - 1u) * b.outputs + min(column, b.outputs - 1u);
}

fn square_quad(b: Block, row: u32, column: u32) -> u32 {
    return b.square + min(row, b.rows - 1u) * b.side + min(column, b.side - 1u);
}

fn left(b: Block, m: u32, k: u32) -> mat4x4f {
#for r in 4
#if INTO
    let x${r} = basis(square_quad(b, 4u * m + ${r}u, k));
#end
#if TRACK
    let x${r} = rotated(layer_quad(b, 4u * m + ${r}u, k));
#end
#if BACK
    let x${r} = basis(square_quad(b, 4u * k + ${r}u, m)) * f32(4u * k + ${r}u < b.rows);
#end
#end
#if BACK
    return transpose(mat4x4f(x0, x1, x2, x3));
#else
    return mat4x4f(x0, x1, x2, x3);
#end
}

fn right(b: Block, k: u32, n: u32) -> mat4x4f {
#for r in 4
#if INTO
    let x${r} = gradient[layer_quad(b, 4u * k + ${r}u, n)];
#end
#if TRACK
    let x${r} = gradient[layer_quad(b, 4u * n + ${r}u, k)];
#end
#if BACK
    let x${r} = steps(layer_quad(b, 4u * k + ${r}u, n));
#end
#end
#if TRACK
    return transpose(mat4x4f(x0, x1, x2, x3));
#else
    return mat4x4f(x0, x1, x2, x3);
#end
}

fn store(b: Block, row: u32, n: u32, sum: vec4f) {
#if TRACK
    if row < b.rows && n < b.side {
        let at = square_quad(b, row, n);
        let clipped = select(vec4f(0.0), status[HEALTH].y * status[HEALTH].y * sum, live(n, b.rows));
        spread[at] = args.decay * spread[at] + (1.0 - args.decay) * clipped;
    }
#else
    if row < b.rows && n < b.outputs {
        let at = layer_quad(b, row, n);
#if INTO
        set_rotated(at, sum);
#else
        let moved = parameters[at] - sum;
        parameters[at] = moved;
        set_weights(at, moved);
#end
    }
#end
}

@compute @workgroup_size(${LANES})
fn main(@builtin(global_invocation_id) id: vec3u) {
    if !has_work(thread(id)) {
        return;
    }
    let tile = tiles[thread(id)];
    let b = block_of(tile.x);
#for x in WIDE
#for y in HIGH
    var sum${y}_${x} = mat4x4f();
#end
#end
    for (var k = 0u; k < tile.w; k++) {
#for y in HIGH
        let a${y} = left(b, tile.y + ${y}u, k);
#end
#for x in WIDE
        let b${x} = right(b, k, tile.z + ${x}u);
#for y in HIGH
        sum${y}_${x} += b${x} * a${y};
#end
#end
    }
#for x in WIDE
#for y in HIGH
#for r in 4
    store(b, 4u * tile.y + ${4 * y + r}u, tile.z + ${x}u, sum${y}_${x}[${r}]);
#end
#end
#end
}
