"""Steps a network's weights down their gradients: Muon for the matrices, Adam for the rest."""

import math

import numpy as np

from fog_ros.freezing.learned.features import Singles
from fog_ros.training.learned.gradients import Weights

RATE, MATRIX_RATE, DECAY = 5e-3, 2e-2, 0.1
WARM_UP_STEPS = 30
MOMENTUM, SQUARES_KEPT = 0.9, 0.99
AVERAGED_SHARE = 1 / 6  # of the steps, over which the result is a running mean


class Optimiser:
    def __init__(self, weights: Weights, steps: int) -> None:
        self.weights, self._steps, self._done = weights, steps, 0
        self.averaged, self._means, self._squares = (
            {name: np.zeros_like(values) for name, values in weights.items()} for _ in range(3)
        )

    def step(self, gradients: Weights) -> None:
        self._done += 1
        pace = min(self._done / WARM_UP_STEPS, 1.0) * (1.0 - 0.9 * self._done / self._steps)
        size = math.sqrt(sum(float(np.vdot(values, values)) for values in gradients.values()))
        for name, weights in self.weights.items():
            gradient, mean = gradients[name] / max(size, 1.0), self._means[name]
            mean += (1 - MOMENTUM) * (gradient - mean)
            if name in ("entry", "layers"):
                change = MATRIX_RATE * _orthogonal(MOMENTUM * mean + (1 - MOMENTUM) * gradient)
            else:
                squares = self._squares[name]
                squares += (1 - SQUARES_KEPT) * (gradient**2 - squares)
                spread = np.sqrt(squares / (1 - SQUARES_KEPT**self._done)) + 1e-8
                change = RATE * mean / (1 - MOMENTUM**self._done) / spread
            weights -= pace * (change if name.endswith("bias") else change + RATE * DECAY * weights)
            share = max(1 / self._done, min(1 / (AVERAGED_SHARE * self._steps), 1.0))
            self.averaged[name] += share * (weights - self.averaged[name])


def _orthogonal(step: Singles) -> Singles:
    """Each layer's step with its singular values brought near 1, by five Newton-Schulz iterations."""
    tall = step.reshape(len(step) if step.ndim > 2 else 1, -1, step.shape[-1])
    tall = tall / (np.linalg.norm(tall, axis=(1, 2), keepdims=True) + 1e-12)
    for _ in range(5):
        gram = tall.swapaxes(1, 2) @ tall
        tall = 3.4445 * tall + tall @ (2.0315 * gram @ gram - 4.775 * gram)
    return tall.reshape(step.shape)
