from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingRegressor

from headrace.forecast.boosting import Trees


@pytest.mark.parametrize("loss", ["squared_error", "absolute_error"])
def test_the_arrays_predict_what_scikit_learn_does(loss):
    rows = np.random.default_rng(0).normal(size=(400, 3))
    targets = 5 + rows[:, 0] * rows[:, 1]
    model = HistGradientBoostingRegressor(loss=loss, max_iter=10).fit(rows[:300], targets[:300])
    np.testing.assert_allclose(Trees.of(model).predict(rows), model.predict(rows), atol=1e-12)


@pytest.mark.parametrize("children", [[[1, 2], [0, 0], [2, 2]], [[1, 3], [1, 1], [2, 2]]])
def test_a_circle_or_a_missing_node_is_refused(children):
    links = np.array([[1, 2], [1, 1], [2, 2]])
    stump = Trees(np.array([0]), np.zeros(3, int), np.zeros(3), links, np.array([0.0, -1, 1]))
    assert stump.predict(np.array([[0.0], [0.1]])).tolist() == [-1, 1]
    with pytest.raises(ValueError, match="do not describe trees"):
        replace(stump, children=np.array(children))
