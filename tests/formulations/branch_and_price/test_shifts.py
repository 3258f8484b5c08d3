"""The shifts that the master chooses from, against a fine grid of all shifts."""

import numpy as np
import pytest

from formulations.branch_and_price.shifts import PERIODS, Shifts


@pytest.mark.parametrize("longest", [0.5, 7.25, 20, PERIODS + 3])
def test_one_of_them_is_the_best_at_any_prices(longest):
    times, shifts = np.arange(0, PERIODS + 0.1, 0.25), Shifts.of(longest, period_cost=4)
    lengths = times - times[:, None]
    for prices in np.random.default_rng(0).uniform(0, 10, (20, PERIODS)):
        net = np.interp(times, np.arange(PERIODS + 1), np.append(0, (4 - prices).cumsum()))
        best = (net - net[:, None])[(lengths >= 0) & (lengths <= longest)].min()
        assert shifts.net_costs(prices).min() == pytest.approx(best)
