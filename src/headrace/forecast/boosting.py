"""Boosted trees as plain arrays, so that they are stored without pickle and run without code."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from headrace.case.base import Floats, Ints


@dataclass(frozen=True, eq=False)
class Trees:
    """The nodes of all trees, one after another. A leaf is its own child."""

    roots: Ints
    columns: Ints
    thresholds: Floats
    children: Ints
    """Nodes by 2: where a row goes if its column is at most the threshold, and where if not."""
    values: Floats
    """What each leaf adds to the prediction."""

    def __post_init__(self) -> None:
        nodes = np.arange(len(self.values))
        links = (self.roots, self.columns, self.children)
        if (
            any(one.dtype.kind != "i" or (one < 0).any() for one in links)
            or {self.columns.shape, self.thresholds.shape, self.values.shape} != {nodes.shape}
            or self.children.shape != (len(nodes), 2)
            or max(self.roots.max(initial=0), self.children.max(initial=0)) >= len(nodes)
            # Children that come after their parent make no circle.
            or (self.children < nodes[:, None]).any()
        ):
            raise ValueError("The arrays do not describe trees.")

    @classmethod
    def of(cls, model: Any) -> Self:
        """Copy a `HistGradientBoostingRegressor` that was fitted on finite numbers."""
        trees = [predictor.nodes for (predictor,) in model._predictors]
        sizes = [len(tree) for tree in trees]
        roots, nodes = np.cumsum([0, *sizes[:-1]]), np.concatenate(trees)
        leaf = nodes["is_leaf"].astype(bool)
        children = np.column_stack([nodes["left"], nodes["right"]]) + roots.repeat(sizes)[:, None]
        children[leaf] = np.flatnonzero(leaf)[:, None]
        values = np.where(leaf, nodes["value"], 0)
        values[: sizes[0]] += model._baseline_prediction.item()
        columns = nodes["feature_idx"].astype(np.int64)
        return cls(roots, columns, nodes["num_threshold"].copy(), children, values)

    def predict(self, rows: Floats) -> Floats:
        """One prediction for each row of finite features."""
        cells, children = np.ravel(rows), self.children.ravel()
        starts = np.arange(len(rows))[:, None] * rows.shape[1]
        nodes = np.tile(self.roots, (len(rows), 1))
        while True:
            above = cells[starts + self.columns[nodes]] > self.thresholds[nodes]
            below = children[2 * nodes + above]
            if np.array_equal(below, nodes):
                return self.values[nodes].sum(axis=1)
            nodes = below
