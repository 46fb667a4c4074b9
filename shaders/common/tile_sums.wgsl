// Inside a product kernel: the running sums of HIGH × WIDE blocks whose first is (m, n).
#for x in WIDE
    let start${x} = start_block(j, n + ${x}u);
    var column${x} = vec4f(0.0);
#for y in HIGH
    var sum${y}_${x} = start${x};
#end
#end
