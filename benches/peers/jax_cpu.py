"""The `product` and `mlp` workloads of `gfn-gpu bench`, in JAX on the CPU.

Each line of output is a name and its GFLOP/s.
"""

import itertools
import statistics
import time
from collections.abc import Callable

import jax

ROWS = 1024
WIDTHS = (32, 128, 128, 32)

Layers = list[tuple[jax.Array, jax.Array]]


def measure(name: str, flops: int, work: Callable[[], object]) -> None:
    """Prints the median rate of five rounds, after one that compiles."""

    def one_round() -> float:
        start = time.perf_counter()
        for _ in range(200):
            jax.block_until_ready(work())
        return 200 * flops / (time.perf_counter() - start) / 1e9

    one_round()
    print(f"{name} {statistics.median(one_round() for _ in range(5)):.1f}")


def random(rows: int, columns: int) -> jax.Array:
    return 0.1 * jax.random.normal(jax.random.key(rows + columns), (rows, columns))


def loss(layers: Layers, x: jax.Array, slope: jax.Array) -> jax.Array:
    for index, (weights, bias) in enumerate(layers):
        x = (jax.nn.relu(x) if index else x) @ weights + bias
    return (x * slope).sum()


def main() -> None:
    jax.config.update("jax_platforms", "cpu")
    a, b, product = random(ROWS, 256), random(256, 256), jax.jit(jax.numpy.matmul)
    measure("product", 2 * ROWS * 256 * 256, lambda: product(a, b))

    shapes = list(itertools.pairwise(WIDTHS))
    layers = [(random(inputs, outputs), random(1, outputs)) for inputs, outputs in shapes]
    x, slope, gradient = random(ROWS, WIDTHS[0]), random(ROWS, WIDTHS[-1]), jax.jit(jax.value_and_grad(loss))
    weights = sum(inputs * outputs for inputs, outputs in shapes)
    measure("mlp", 2 * ROWS * (3 * weights - WIDTHS[0] * WIDTHS[1]), lambda: gradient(layers, x, slope))


if __name__ == "__main__":
    main()
