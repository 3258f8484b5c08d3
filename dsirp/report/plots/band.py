"""An item's stock over time, between its lowest and its highest demand."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dsirp.report.findings import Findings
from formulations.cost import Delivery
from instances.arrays import Floats


class Band(NamedTuple):
    """Stock under the highest demand, a given one and the lowest, at the corners of those lines.

    A delivery is a step at its lead, the start of the hour in which it arrives. The lines are then
    at their lowest on the checks, as in the model.
    """

    hours: Floats
    least: Floats
    stock: Floats
    most: Floats


def band_of(account: Findings, item: int) -> Band:
    least, most = account.extremes[item]
    return _corners(np.array([least, account.courses[item].stock, most]), account.deliveries[item])


def _corners(checked: Floats, deliveries: Iterable[Delivery]) -> Band:
    """`checked` has a row for each line, with its stock at every check."""
    last = checked.shape[1] - 1
    arriving = np.zeros(last + 1)
    for lead, quantity, _ in deliveries:
        arriving[min(lead, last)] += quantity
    slopes = np.diff(checked) - arriving[:last]
    bends = np.flatnonzero(np.abs(np.diff(slopes)).max(axis=0) > 1e-9) + 1
    steps = np.flatnonzero(arriving[:last])
    corners = np.unique([0, *bends, *steps, last])
    hours = np.concatenate([corners, steps])
    lines = np.hstack([checked[:, corners], checked[:, steps] + arriving[steps]])
    order = np.argsort(hours, kind="stable")
    return Band(hours[order].astype(float), *lines[:, order])
