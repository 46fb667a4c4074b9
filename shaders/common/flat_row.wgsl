// A quad of the flat network's input row, which is `args.width` wide: bits, and then real numbers.
fn flat_input(record: u32, quad: u32) -> vec4f {
    if quad + args.real_quads < args.width {
        return bit_quad(record + INPUTS, 0u, quad);
    }
    return bitcast<vec4f>(records[record + args.actions_at + quad - args.width]);
}
