import io

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import dsirp
from dsirp.report.band import Band, Sketch, stock_band
from dsirp.report.geography import Geography
from formulations.cost import Delivery, levels
from tests.cases import random_instance
from tests.dsirp.report import scenes


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(artists):
    return {artist.get_label(): artist for artist in artists}


def test_the_map_shows_sites_by_risk(ax):
    assert dsirp.plot_map(*scenes.worked(), ax) is ax
    marks = {name: dots.get_offsets().tolist() for name, dots in drawn(ax.collections).items()}
    assert marks["Runs out: capacity"] == [[1.5, 0]]
    assert marks["Runs out: reach"] == [[0, 30]]
    assert marks["Lasts at mean demand"] == [[2, 0]]


def test_the_map_shows_the_detour_and_the_closed_road(ax):
    lines = drawn(dsirp.plot_map(*scenes.bridged(), ax).lines)
    assert [10.5, 51] in lines["Truck 1"].get_xydata().tolist()
    assert lines["Truck 1"].get_linestyle() != lines["Helicopter 1"].get_linestyle()
    assert lines["Closed road"].get_xydata().tolist() == [[10.5, 50]]
    assert "Old Bridge" in [label.get_text() for label in ax.texts]
    assert ax.get_aspect() == pytest.approx(1 / np.cos(np.radians(50)))


def test_a_sketch_from_travel_times_recovers_the_shape():
    distances = pdist(Geography(scenes.unplaced()[0]).points)
    assert distances / distances[0] * 3 == pytest.approx([3, 5, 4, 4, 5, 3])


def test_the_timeline_runs_from_departure_to_return(ax):
    dsirp.plot_timeline(*scenes.worked(), ax)
    assert list(ax.lines[0].get_xdata()) == [0, 4]
    assert drawn(ax.collections)["Stop"].get_offsets()[:, 0].tolist() == [1.5, 2]


def test_the_cost_bars_add_up():
    instance, plan = scenes.worked()
    ax = dsirp.plot_costs(instance, plan)
    pyplot.close(ax.figure)
    assert sum(bar.get_width() for bar in ax.patches) == pytest.approx(plan.cost)


def test_the_stock_steps_up_at_the_lead(ax):
    dsirp.plot_stock(*scenes.worked(), "Ayr", ax)
    line = drawn(ax.lines)["At mean demand"].get_xydata()
    assert line.tolist() == [[0, 40], [1, 20], [1, 220], [24, -240]]
    with pytest.raises(dsirp.InputError, match="no site 'Nowhere'"):
        dsirp.plot_stock(*scenes.worked(), "Nowhere", ax)


@pytest.mark.parametrize("kind", ["plain", "hourly", "budget"])
def test_the_band_passes_through_every_check(kind):
    deliveries = [Delivery(0, 30), Delivery(5, 70), Delivery(12, 9)]
    for inventory in random_instance(1, kind).inventories:
        band = stock_band(inventory, deliveries, inventory.mean)
        level = levels(inventory, deliveries)
        just_before = np.arange(1, 13) - 1e-9
        for line, demand in ((band.least, inventory.high), (band.most, inventory.low)):
            at_checks = np.interp(just_before, band.hours, line)
            assert at_checks == pytest.approx((level - demand)[1:], abs=1e-5)


def test_names_are_not_mathematics():
    scene, figure = scenes.named(r"$\nosuch{$", "$x$"), Figure()
    left, right = figure.subplots(1, 2)
    dsirp.plot_map(*scene, left)
    dsirp.plot_stock(*scene, r"$\nosuch{$", right)
    figure.savefig(io.BytesIO())  # raises if a name is parsed
    assert "$x$" in [label.get_text() for label in left.texts]


def test_a_thinned_sketch_keeps_a_short_dip():
    hours, stock = np.arange(5000.0), np.full(5000, 9.0)
    stock[1234] = -9
    sketch = Sketch(Band(hours, stock, stock, stock), [], 5000)
    assert len(sketch.line) < 2000
    assert f",{sketch.y(-9)} " in sketch.line


def test_a_run_shows_what_happened(ax):
    instance, run = scenes.simulated()
    line = drawn(dsirp.plot_stock(instance, run, "A", ax).lines)["Realised"].get_xydata()
    assert line[-4:].tolist() == [[24, 20], [24, 20], [24, 500], [48, -220]]
    bars = dsirp.plot_run(run, Figure().add_subplot()).patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(run.cost)
