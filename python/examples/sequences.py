"""DNA sequences, written from left to right, in proportion to any reward function."""

from collections.abc import Callable
from typing import Any

import gfn_gpu
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
LETTERS = "ACGT"


class Sequences(gfn_gpu.Environment):
    """A state has each place's letter, or −1 where there is none yet."""

    actions = len(LETTERS)

    def __init__(self, length: int, reward: Callable[[str], float]) -> None:
        self.max_steps, self.reward = length, reward

    def start(self) -> Array:
        return np.full(self.max_steps, -1, np.int8)

    def inputs(self, states: Array) -> Array:
        return np.asarray(states[:, :, None] == np.arange(-1, self.actions))

    def legal(self, states: Array) -> Array:
        return np.repeat(states[:, -1:] < 0, self.actions, axis=1)

    def step(self, states: Array, actions: Array) -> Array:
        states[np.arange(len(states)), (states >= 0).sum(axis=1)] = actions
        return states

    def energy(self, states: Array) -> Array:
        return np.array([-np.log(self.reward(self.describe(state))) for state in states])

    def describe(self, state: Array) -> str:
        return "".join(LETTERS[letter] for letter in state if letter >= 0)


def motifs(sequence: str) -> float:
    """Put your own reward here. It must be above zero."""
    return float(20.0 ** sequence.count("TATA") * 0.5 ** sequence.count("CG"))


if __name__ == "__main__":
    print(gfn_gpu.train(Sequences(10, motifs), iterations=500).sample(5).to_frame())
