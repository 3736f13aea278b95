import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import rgamma

from mlpade.numeric.equations.memory import Memory
from mlpade.numeric.equations.radau import rule_for, weighted


@pytest.mark.parametrize("alpha", [1e-3, 0.3, 1 - 1e-9, 1, 1 + 1e-9, 1.7, 2])
def test_the_integral_of_a_power_is_right_on_steps_of_any_size(alpha):
    rule, orders, time = rule_for(8, (alpha,)), np.array([alpha]), 0.0
    memory, powers = Memory(rule, orders, np.zeros(2)), np.array([0, 3])
    for step in (1e-60, 1e-9, 0.3, 1e-12, 1e-3, 0.2, 0.4):
        t = time + step * rule.nodes[:, None]
        past, _ = memory.ahead(step * rule.nodes)
        found = past + step**alpha * weighted(rule.at_nodes, t**powers)
        truth = t ** (powers + alpha) * rgamma(powers + alpha + 1) * [1, 6]
        assert (abs(found - truth) <= 1e-13 * truth[-1]).all()
        memory.advance(step, t**powers)
        time += step
    assert_allclose(found, truth, rtol=1e-13)
