// Reads a plan.

#include plan_layout
#in plan: vec4u

struct Item { slot: u32, first: u32, rows: u32, tail: u32 }

struct Row {
    record: u32, count: u32, item: u32, taken: u32,
    next: u32, previous: u32, depth: u32, chance: u32,
}

fn item_count() -> u32 {
    return plan[NODES].z;
}

fn item_of(index: u32) -> Item {
    let q = plan[item_at(index)];
    return Item(q.x, q.y, q.z, q.w);
}

fn row_of(index: u32) -> Row {
    let a = plan[row_at(index)];
    let b = plan[row_at(index) + 1u];
    return Row(a.x, a.y, a.z, a.w, b.x, b.y, b.z, b.w);
}

// Thread `t` of a kernel that gives `width` threads to each row of a span:
// (row, position in the row), or NONE in x past the span's end.
fn place(span: u32, t: u32, width: u32) -> vec2u {
    let rows = plan[span];
    return vec2u(select(NONE, rows.x + t / width, t / width < rows.y), t % width);
}
