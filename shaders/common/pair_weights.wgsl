// Inside a pair kernel, before its loop. A software adapter loads the weights once and keeps them
// on its stack; a GPU has too few registers for that, and loads each where pair_layers uses it.
    let p = args;
    let items = item_count();
#if SOFTWARE
#for j in PAIR
#for k in 13
    let first${k}_${j} = weights(p.first_at + ${k * PAIR + j}u);
#end
#for k in 4 * PAIR + 1
    let second${k}_${j} = weights(p.second_at + ${k * PAIR + j}u);
#end
#end
#end
#for j in 2 * PAIR + 4
    let last${j} = weights(p.last_at + ${j}u);
#end
