import numpy as np
import pytest

from prognostics.reliability import BeliefModel, GammaProcess, Knowledge, propagate
from prognostics.uncertainty import Sensor


def nested(narrow, wide, confidence):
    return {"intervals": [narrow, wide], "confidence": [confidence, 1]}


@pytest.mark.parametrize("confidence", [0.91, 0.95, 0.99])
def test_an_experts_confidence_is_the_belief(confidence):
    """The wear is 5 ± 0.7, so a threshold of 10 is survived, and one of 1 is not."""
    threshold = nested([10, 10], [1, 20], confidence)
    model = GammaProcess(initial=0, threshold=threshold, shape=0.5, scale=0.1)
    step = round(1 - confidence, 12)
    _, live = model.tabulate(100).assess(Sensor().measure(0), alphas=[step, step + 0.001])
    solved = model.solve(100).reliability(100)
    own = propagate(lambda rng, paths, x: np.full(paths, x), {"x": threshold}, paths=10)
    for reliability in (live, solved, own.reliability(5)):
        assert reliability.belief == pytest.approx(confidence, abs=1e-5)
    assert [cut.lower for cut in live.cuts] == pytest.approx([0, 1], abs=1e-5)
    assert [cut.alpha for cut in solved.cuts] == sorted({step, *(k / 20 for k in range(21))})


def test_an_activity_may_be_nested_intervals():
    knowledge = Knowledge({"fmeca": nested([1, 1], [0, 1], 0.91)})
    bounds = BeliefModel.from_probability(knowledge, 1).reliability()
    assert bounds.belief == pytest.approx(0.91 * 0.998650 + 0.09 * 0.5, abs=1e-6)
