// The three products of a dense layer, in blocks of 4 × 4. A mat4x4f holds four matrix rows.
//
//   FORWARD    Y  = relu?(X·W + bias)      a = X,  b = W
//   BACKWARD   dX = dY·Wᵀ where gate > 0   a = dY, b = W
//   GRADIENT   dW = Xᵀ·dY, dbias = Σ dY    a = X,  b = dY; one partial sum per slice of rows

#include grid
#include plan

struct Args {
    a_at: u32,
    a_stride: u32,
    b_at: u32,
    b_stride: u32,
    c_at: u32,
    c_stride: u32,
    inputs: u32,
    outputs: u32,
    span: u32,
    per_row: u32,
    rectify: u32,
    bias: u32,
    slices: u32,
    slice_stride: u32,
}

#uniform args: Args
#in_tensor a
#in_tensor b
#if GRADIENT
#out partials: vec4f
#else
#out_tensor c
#end
#if BACKWARD
#in_tensor gate
#end

// The extent of the product in blocks, and the matrix rows [first, last) that it covers.
struct Job { p: Args, m: u32, n: u32, k: u32, first: u32, last: u32, slice: u32 }

fn job(slice: u32) -> Job {
    let p = args;
    let span = plan[p.span].xy * p.per_row;
#if GRADIENT
    let each = (span.y + 4u * p.slices - 1u) / (4u * p.slices) * 4u;
    let first = min(slice * each, span.y);
    let last = min(first + each, span.y);
    return Job(p, p.inputs, p.outputs, (last - first + 3u) / 4u, span.x + first, span.x + last, slice);
#end
#if FORWARD
    return Job(p, (span.y + 3u) / 4u, p.outputs, p.inputs, span.x, span.x + span.y, 0u);
#end
#if BACKWARD
    return Job(p, (span.y + 3u) / 4u, p.inputs, p.outputs, span.x, span.x + span.y, 0u);
#end
}

// Blocks past the edge repeat the last one; they are computed and never stored.
fn a_block(j: Job, m: u32, k: u32) -> mat4x4f {
#for r in 4
#if GRADIENT
    let row${r} = j.first + 4u * k + ${r}u;
    let x${r} = select(vec4f(0.0), a(j.p.a_at + min(row${r}, j.last - 1u) * j.p.a_stride + min(m, j.m - 1u)), row${r} < j.last);
#else
    let x${r} = a(j.p.a_at + min(j.first + 4u * m + ${r}u, j.last - 1u) * j.p.a_stride + k);
#end
#end
#if GRADIENT
    return transpose(mat4x4f(x0, x1, x2, x3));
#else
    return mat4x4f(x0, x1, x2, x3);
#end
}

fn b_block(j: Job, k: u32, n: u32) -> mat4x4f {
    let column = min(n, j.n - 1u);
#for r in 4
#if FORWARD
    let x${r} = b(j.p.b_at + (4u * k + ${r}u) * j.p.b_stride + column);
#end
#if BACKWARD
    let x${r} = b(j.p.b_at + (4u * column + ${r}u) * j.p.b_stride + k);
#end
#if GRADIENT
    let row${r} = j.first + 4u * k + ${r}u;
    let x${r} = select(vec4f(0.0), b(j.p.b_at + min(row${r}, j.last - 1u) * j.p.b_stride + column), row${r} < j.last);
#end
#end
#if BACKWARD
    return transpose(mat4x4f(x0, x1, x2, x3));
#else
    return mat4x4f(x0, x1, x2, x3);
#end
}

fn store_row(j: Job, row: u32, n: u32, sum: vec4f) {
#if GRADIENT
    if row < 4u * j.m && n < j.n {
        partials[j.slice * j.p.slice_stride + j.p.c_at + row * j.p.c_stride + n] = sum;
    }
#else
    if j.first + row < j.last && n < j.n {
        let at = j.p.c_at + (j.first + row) * j.p.c_stride + n;
#if FORWARD
        set_c(at, select(sum, max(sum, vec4f(0.0)), j.p.rectify != 0u));
#else
        set_c(at, select(sum, select(vec4f(0.0), sum, gate(at) > vec4f(0.0)), j.p.rectify != 0u));
#end
    }
#end
}

// What a sum starts from. A layer's bias is the row after its weights.
fn start_block(j: Job, n: u32) -> mat4x4f {
#if FORWARD
    let x = b(j.p.b_at + 4u * j.k * j.p.b_stride + min(n, j.n - 1u));
#else
    let x = vec4f(0.0);
#end
    return mat4x4f(x, x, x, x);
}

#if GRADIENT
fn store_bias(j: Job, m: u32, n: u32, sum: vec4f) {
    if m == 0u && n < j.n && j.p.bias != 0u {
        partials[j.slice * j.p.slice_stride + j.p.c_at + 4u * j.m * j.p.c_stride + n] = sum;
    }
}
#end

// Tile `index` of a grid of tiles of `high` × `wide` blocks: its job and its first block.
struct Tile { j: Job, m: u32, n: u32 }

fn tile(index: u32, high: u32, wide: u32) -> Tile {
    let whole = job(0u);
    let across = (whole.n + wide - 1u) / wide;
#if GRADIENT
    let down = (whole.m + high - 1u) / high;
    var j = job(index / (across * down));
    j.n = select(0u, j.n, j.slice < j.p.slices);
    return Tile(j, index / across % down * high, index % across * wide);
#else
    return Tile(whole, index / across * high, index % across * wide);
#end
}
