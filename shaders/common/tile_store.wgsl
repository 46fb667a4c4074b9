// Inside a product kernel: stores the finished sums.
#for x in WIDE
#if GRADIENT
    store_bias(j, m, n + ${x}u, column${x});
#end
#for y in HIGH
#for r in 4
    store_row(j, 4u * m + ${4 * y + r}u, n + ${x}u, sum${y}_${x}[${r}]);
#end
#end
#end
