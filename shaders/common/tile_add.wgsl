// Inside a product kernel: adds the products of blocks a0.. and b0.. to the running sums.
#for x in WIDE
#if GRADIENT
        column${x} += (b${x}[0] + b${x}[1]) + (b${x}[2] + b${x}[3]);
#end
#for y in HIGH
        sum${y}_${x} += b${x} * a${y};
#end
#end
