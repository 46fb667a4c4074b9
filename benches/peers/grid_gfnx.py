"""gfnx's side of grid.py. The rollout and the update are compiled together."""

from itertools import pairwise
from typing import Any

import gfnx
import jax
import jax.numpy as jnp
import numpy as np
import optax
from grid import BATCH, DIMENSIONS, FLOOR, INPUTS, RATE, REWARDS, SIDE, WIDTH, Racer, l1_error

Tree = dict[str, Any]


def network(parameters: Tree, x: jax.Array) -> jax.Array:
    for weights, bias in parameters["layers"][:-1]:
        x = jax.nn.relu(x @ weights + bias)
    return x @ parameters["layers"][-1][0] + parameters["layers"][-1][1]


def racer(seed: int) -> Racer:
    rng, sizes = np.random.default_rng(seed), [DIMENSIONS * SIDE, WIDTH, WIDTH, DIMENSIONS + 1]
    layers = [(jnp.array(rng.uniform(-1, 1, (a, b)) / a**0.5), jnp.zeros(b)) for a, b in pairwise(sizes)]
    parameters = {"layers": layers, "log_z": jnp.log(REWARDS.sum())}
    env = gfnx.HypergridEnvironment(gfnx.GeneralHypergridRewardModule(R0=FLOOR), DIMENSIONS, SIDE)
    fixed = env.init(jax.random.key(0))
    adam = optax.multi_transform({"layers": optax.adam(RATE), "log_z": optax.adam(0.1)}, {k: k for k in parameters})

    def loss(parameters: Tree, paths: gfnx.utils.TrajectoryData) -> jax.Array:
        points, taken = paths.state.state, paths.action[..., None]
        barred = jnp.concatenate([points == SIDE - 1, jnp.zeros_like(taken, bool)], -1)
        log_pf = jax.nn.log_softmax(jnp.where(barred, -1e9, network(parameters, paths.obs)))
        shares = jnp.concatenate([(points + 1) / (points.sum(-1, keepdims=True) + 1), jnp.ones_like(taken)], -1)
        steps = jnp.take_along_axis(log_pf - jnp.log(shares), taken, -1)[..., 0] - paths.log_gfn_reward
        return jnp.mean((parameters["log_z"] + jnp.where(paths.pad, 0, steps).sum(1)) ** 2)

    @jax.jit
    def step(state: Tree) -> Tree:
        key, now = jax.random.split(state["key"])
        paths, _ = gfnx.utils.forward_rollout(
            now, BATCH, lambda _, x, p: (network(p, x), {}), state["parameters"], env, fixed
        )
        changes, moments = adam.update(jax.grad(loss)(state["parameters"], paths), state["moments"])
        return {"key": key, "parameters": optax.apply_updates(state["parameters"], changes), "moments": moments}

    state = {"key": jax.random.key(seed), "parameters": parameters, "moments": adam.init(parameters)}
    return (
        lambda: state.update(jax.block_until_ready(step(state))),
        lambda: l1_error(np.asarray(network(state["parameters"], jnp.asarray(INPUTS)))),
    )
