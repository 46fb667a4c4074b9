"""Environments in Python, and the checks on what they return before the library sees it."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._options import whole

Array = NDArray[Any]


class Environment(ABC):
    """A way to build objects. Training makes a sampler of P(x) ∝ exp(−energy(x)).

    A state is a numeric array of a fixed shape, and different states must differ. Every method but `start` and
    `describe` is given a batch of states, one in each row. They are called from other threads, one call at a time.
    """

    #: Actions are numbered below this, and a path has at most so many.
    actions: int
    max_steps: int
    #: Whether every state is an object. A stop action is then added to each.
    stop: bool = False
    #: Whether `energy` also takes unfinished states, which gives fl-db and subtb their early signal.
    partial_energies: bool = False
    #: How many states there are. Up to 250,000, they are listed for the exact errors.
    states: float = math.inf

    @abstractmethod
    def start(self) -> Array:
        """The one state that every path starts from."""

    @abstractmethod
    def inputs(self, states: Array) -> Array:
        """What the network sees of each state: booleans, which are fastest, or real numbers."""

    @abstractmethod
    def legal(self, states: Array) -> Array:
        """For each state and action, whether it may be taken."""

    @abstractmethod
    def step(self, states: Array, actions: Array) -> Array:
        """The states after one action each. `states` is a copy, and may be changed."""

    @abstractmethod
    def energy(self, states: Array) -> Array:
        """Minus the log reward of each object."""

    def finished(self, states: Array) -> Array:
        """Whether each is a whole object. By default that is when no action is legal; others then are dead ends."""
        return np.asarray(~np.asarray(self.legal(states), dtype=bool).any(axis=1))

    def backward(self, states: Array) -> Array | None:
        """For each state and action, a weight for that having been the last action. P_B is in proportion to these.

        Leave it out if only one path builds each state. Otherwise `undo` is needed too.
        """
        return None

    def undo(self, states: Array, actions: Array) -> Array:
        """The states before those actions."""
        raise ValueError(f"{type(self).__name__} has `backward`, so it needs `undo` too")

    def describe(self, state: Array) -> str:
        """One state as text."""
        return " ".join(map(str, state.ravel()))


def checked(method: str, value: object, *shape: int) -> Array:
    array = np.asarray(value)
    if array.shape != shape or array.dtype.kind not in "biuf":
        raise ValueError(f"`{method}` gave {array.dtype} of shape {array.shape}; give numbers of shape {shape}")
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ValueError(f"`{method}` gave a value that is not finite. To rule a state out, make its action illegal")
    return array


class Bridge:
    """An environment as the library calls it. Arrays cross as bytes."""

    def __init__(self, environment: Environment) -> None:
        self.environment, self.stop, self.states = environment, bool(environment.stop), float(environment.states)
        self.actions, self.max_steps = (
            whole(name, getattr(environment, name, -1)) for name in ("actions", "max_steps")
        )
        start = np.asarray(environment.start())
        self.first = checked("start", start, *start.shape)[None]
        inputs = np.asarray(environment.inputs(self.first.copy()))
        self.inputs, self.is_real = inputs.size, inputs.dtype != bool
        self.start = self.reply(self.first.copy(), None)

    def decode(self, data: bytes) -> Array:
        return np.frombuffer(data, self.first.dtype).reshape(-1, *self.first.shape[1:]).copy()

    def weights(self, states: Array) -> Array | None:
        weights = self.environment.backward(states)
        if weights is None:
            return None
        weights = checked("backward", weights, len(states), self.actions).astype(float)
        if (weights < 0).any():
            raise ValueError("`backward` gave a negative weight; give weights and not their logs")
        return weights

    def reply(self, states: Array, actions: Array | None) -> tuple[bytes, bytes, bytes, bytes]:
        environment, count, data = self.environment, len(states), states.tobytes()
        inputs = checked("inputs", np.reshape(environment.inputs(states), (count, -1)), count, self.inputs)
        if not self.is_real and inputs.dtype != bool:
            raise ValueError("`inputs` gave booleans for the start state and numbers now; keep to one type")
        legal = checked("legal", environment.legal(states), count, self.actions).astype(bool)
        figures = np.zeros((count, 3))
        if not self.stop:
            figures[:, 2] = checked("finished", environment.finished(states), count)
        scored = np.full(count, self.stop or environment.partial_energies) | (figures[:, 2] != 0)
        if scored.any():
            figures[scored, 0] = checked("energy", environment.energy(states[scored]), int(scored.sum()))
        if actions is not None and (weights := self.weights(states)) is not None:
            taken = weights[np.arange(count), actions]
            if not taken.all():
                raise ValueError("`backward` gives no weight to an action that has just been taken; give it some")
            figures[:, 1] = np.log(taken / weights.sum(axis=1))
        return data, inputs.astype(np.float32 if self.is_real else bool).tobytes(), legal.tobytes(), figures.tobytes()

    def moved(self, method: str, states: Array, actions: Array) -> Array:
        after = checked(method, getattr(self.environment, method)(states.copy(), actions), *states.shape)
        kept = after.astype(states.dtype)
        if after.dtype != states.dtype and not np.array_equal(kept, after):
            raise ValueError(f"`{method}` gave values that {states.dtype} cannot hold; give `start` a wider type")
        return kept

    def advance(self, states: bytes, actions: bytes) -> tuple[bytes, bytes, bytes, bytes]:
        taken = np.frombuffer(actions, np.int64)
        return self.reply(self.moved("step", self.decode(states), taken), taken)

    def path_to(self, state: Array, seed: int) -> list[int]:
        """A path drawn from P_B."""
        state, rng = state[None], np.random.default_rng(seed)
        path: list[int] = []
        while not np.array_equal(state, self.first):
            weights = self.weights(state)
            if weights is None or not weights.any() or len(path) >= self.max_steps:
                raise ValueError("`backward` and `undo` do not lead from a state back to the start")
            path.append(int(rng.choice(self.actions, p=weights[0] / weights.sum())))
            state = self.moved("undo", state, np.array(path[-1:]))
        return path[::-1]

    @property
    def has_one_path(self) -> bool:
        return type(self.environment).backward is Environment.backward

    def reroute(self, path: list[int], seed: int) -> list[int]:
        if self.has_one_path:
            return path
        state = self.first
        for action in path:
            state = self.moved("step", state, np.array([action]))
        return self.path_to(state[0], seed)
