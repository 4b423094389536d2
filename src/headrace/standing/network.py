"""Small neural networks as plain arrays, fitted to any loss whose gradient is given.

scikit-learn's networks take neither a quantile loss nor a constraint of shape, and its boosted
trees take twenty times as long for each quantile.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np

from headrace.case.base import Floats, Ints

MEMBERS = 4
BATCH_ROWS, EPOCHS, LEAST_STEPS = 256, 20, 200
RATE, WARM_UP_STEPS = 3e-3, 100
# Inputs are cut off at this many standard deviations, so that a strange day gives no wild answer.
MOST_DEVIATIONS = 5.0

# From the outputs for some rows, and the positions of these rows, to the gradient of their loss.
Gradient = Callable[[Floats, Ints], Floats]


@dataclass(frozen=True, eq=False)
class Networks:
    """Several networks of two hidden layers, whose outputs are averaged."""

    means: Floats
    deviations: Floats
    weights: tuple[Floats, ...]
    """For each layer, members by inputs by outputs."""
    biases: tuple[Floats, ...]

    def __post_init__(self) -> None:
        (members, inputs, width), outputs = self.weights[0].shape, self.biases[-1].shape[-1]
        layers = list(pairwise((inputs, width, width, outputs)))
        wanted = [(inputs,), (inputs,), *((members, *layer) for layer in layers)]
        wanted += [(members, 1, size) for _, size in layers]
        arrays = self.means, self.deviations, *self.weights, *self.biases
        if [one.shape for one in arrays] != wanted:
            raise ValueError("The layers of the networks do not fit each other.")

    @classmethod
    def fit(
        cls, rows: Floats, outputs: int, gradient: Gradient, width: int, decay: float, seed: int
    ) -> Self:
        """Fit by Adam with decoupled weight decay. Each member has its own start and batches."""
        rng, sizes = np.random.default_rng(seed), (rows.shape[1], width, width, outputs)
        weights = [
            rng.standard_normal((MEMBERS, before, after), np.float32) * (2 / before) ** 0.5
            for before, after in pairwise(sizes)
        ]
        weights[-1] *= 0.1
        biases = [np.zeros((MEMBERS, 1, size), np.float32) for size in sizes[1:]]
        # An input that never varied tells nothing, whatever it is on a later day.
        deviations = np.where(rows.std(axis=0) > 1e-6, rows.std(axis=0), np.inf)
        networks = cls(rows.mean(axis=0), deviations, tuple(weights), tuple(biases))  # type: ignore[arg-type]
        inputs, steps = networks._scaled(rows), max(EPOCHS * len(rows) // BATCH_ROWS, LEAST_STEPS)
        state = [(one, np.zeros_like(one), np.zeros_like(one)) for one in (*weights, *biases)]
        for step in range(1, steps + 1):
            batch = rng.integers(len(rows), size=(MEMBERS, BATCH_ROWS))
            slopes = networks._slopes(inputs[batch], batch, gradient)
            rate = RATE * min(step / WARM_UP_STEPS, 1) * (1 - step / steps)
            for (values, mean, square), slope in zip(state, slopes, strict=True):
                mean += 0.1 * (slope - mean)
                square += 0.01 * (slope * slope - square)
                size = np.sqrt(square / (1 - 0.99**step)) + 1e-8
                values -= rate * (mean / size + decay * values)
                # The weights of a dead unit would decay to subnormal numbers, which are slow.
                if step % 50 == 0:
                    for one in (values, mean, square):
                        one[np.abs(one) < 1e-20] = 0
        return networks

    def predict(self, rows: Floats) -> Floats:
        """Return the mean output for each row; the features are the last axis."""
        outputs = self._layers(self._scaled(rows).reshape(-1, rows.shape[-1]))[-1]
        return outputs.mean(axis=0, dtype=float).reshape(*rows.shape[:-1], -1)

    def _scaled(self, rows: Floats) -> Any:
        scaled = (rows - self.means) / self.deviations
        return scaled.clip(-MOST_DEVIATIONS, MOST_DEVIATIONS).astype(np.float32)

    def _layers(self, inputs: Any) -> list[Any]:
        layers = [inputs]
        for weights, biases in zip(self.weights, self.biases, strict=True):
            layers.append(layers[-1] @ weights + biases)
            if len(layers) <= len(self.weights):
                np.maximum(layers[-1], 0, out=layers[-1])
        return layers

    def _slopes(self, inputs: Any, batch: Ints, gradient: Gradient) -> list[Any]:
        """The gradient in each layer's weights, then in each layer's biases."""
        *layers, outputs = self._layers(inputs)
        back = gradient(outputs, batch).astype(np.float32) / BATCH_ROWS
        by_weights, by_biases = [], []
        for layer, weights in zip(layers[::-1], self.weights[::-1], strict=True):
            by_weights.append(layer.swapaxes(1, 2) @ back)
            by_biases.append(back.sum(axis=1, keepdims=True))
            if layer is not inputs:
                back = (back @ weights.swapaxes(1, 2)) * (layer > 0)
        return [*by_weights[::-1], *by_biases[::-1]]
