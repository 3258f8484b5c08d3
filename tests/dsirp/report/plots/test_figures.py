import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist

import dsirp
from dsirp.report.geography import Geography
from dsirp.report.page.sketch import Sketch
from dsirp.report.plots.band import Band, band_of
from dsirp.report.review import Review
from dsirp.report.symbols import VEHICLE_COLOURS, stroke_of
from formulations.cost import levels
from formulations.inventory.quantities import build_plan
from formulations.tours import Tour
from tests.cases import random_instance
from tests.dsirp.report import scenes
from tests.dsirp.report.page.scenes import rush_hour


@pytest.fixture
def ax():
    return Figure().add_subplot()


def drawn(artists):
    return {artist.get_label(): artist for artist in artists}


def test_the_map_shows_sites_by_risk(ax):
    assert dsirp.plot_map(*scenes.worked(), ax) is ax
    marks = {name: dots.get_offsets().tolist() for name, dots in drawn(ax.collections).items()}
    assert marks["Runs out: a limit is reached"] == [[1.5, 0]]
    assert marks["Runs out: none can be in time"] == [[0, 30]]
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


def test_the_timeline_of_a_working_day(ax):
    lines = dsirp.plot_timeline(*scenes.working_day(), ax).lines
    assert [list(line.get_xdata()) for line in lines[:3]] == [[1, 6.25], [7, 9.25], [2.5, 3.75]]
    assert drawn(lines)["Waiting"].get_xdata()[:2].tolist() == [3.25, 4]
    assert drawn(lines)["At its base"].get_xdata()[:2].tolist() == [6.25, 7]
    assert ax.xaxis.get_major_formatter()(2, 0) == "08:00"


def test_a_fleet_starts_from_its_own_base(ax):
    lines = drawn(dsirp.plot_map(*scenes.working_day(), ax).lines)
    assert lines["Van 1"].get_xydata().tolist() == [[0, 20], [3, 24], [0, 20]]


def test_a_fleet_name_is_not_mathematics():
    instance, plan = scenes.worked()
    name, figure = r"$\nosuch{$", Figure()
    scene = (
        replace(instance, land=None, fleets={name: instance.land}),
        replace(plan, routes=(replace(plan.routes[0], mode=name),)),
    )
    for plot, ax in zip((dsirp.plot_map, dsirp.plot_timeline), figure.subplots(2), strict=True):
        plot(*scene, ax)
    figure.savefig(io.BytesIO())
    assert ax.get_yticklabels()[0].get_text() == f"{name} 1"


# Normal vision; protanopia, deuteranopia and tritanopia (Machado, Oliveira and Fernandes, 2009).
VISIONS = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]


@pytest.mark.parametrize("vision", VISIONS)
def test_vehicle_colours_differ_also_for_the_colour_blind(vision):
    """By distances in CIELAB, where about 2 can just be noticed."""
    srgb = np.array([list(bytes.fromhex(colour[1:])) for colour in VEHICLE_COLOURS]) / 255
    linear = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    to_xyz = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
    xyz = np.clip(linear @ np.transpose(vision), 0, 1) @ to_xyz.T
    x, y, z = np.where(xyz > 0.008856, np.cbrt(xyz), 7.787 * xyz + 16 / 116).T
    lab = np.column_stack([116 * y, 500 * (x - y), 200 * (y - z)])
    assert pdist(lab[:8]).min() > 23
    assert pdist(lab).min() > 15


def test_dashes_part_the_vehicles_that_share_a_colour():
    assert len({stroke_of(index, "land") for index in range(48)}) == 48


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
    instance = random_instance(1, kind)
    tours = [Tour("land", (1, 2)), Tour("air", (2, 1))]
    review = Review(instance, build_plan(instance, tours, [[30, 70], [9, 5]]))
    assert len(review.deliveries[0]) == 2
    for item, inventory in enumerate(instance.inventories):
        band, level = band_of(review, item), levels(inventory, review.deliveries[item])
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
    sketch = Sketch(Band(hours, stock, stock, stock), [], np.zeros(5001))
    assert len(sketch.line) < 2000
    assert f",{sketch.y(-9)} " in sketch.line


def test_a_run_shows_what_happened(ax):
    instance, run = scenes.simulated()
    line = drawn(dsirp.plot_stock(instance, run, "A", ax).lines)["Realised"].get_xydata()
    assert line[line[:, 0] >= 24].tolist() == [[24, 20], [24, 500], [25, 470], [48, -220]]
    bars = dsirp.plot_run(run, Figure().add_subplot()).patches
    assert sum(bar.get_height() for bar in bars) == pytest.approx(run.cost)


def test_a_map_and_a_timeline_name_their_day(ax):
    scene = scenes.relief_days()
    dsirp.plot_map(*scene, ax, cycle=2)
    assert ax.get_title("left") == "Sun 8 Mar"
    assert drawn(ax.lines)["Truck 1"].get_xydata().tolist() == [[0, 0], [1, 0], [0, 0]]
    rows = dsirp.plot_timeline(*scene, Figure().add_subplot()).get_yticklabels()
    assert [row.get_text() for row in rows] == ["Sat 7 Mar: Truck 1", "Sun 8 Mar: Truck 1"]
    with pytest.raises(dsirp.InputError, match="from 1 to 2, not 3"):
        dsirp.plot_timeline(*scene, cycle=3)


def test_each_product_has_its_line(ax):
    scene = scenes.relief_days()
    lines = drawn(dsirp.plot_stock(*scene, "Camp", ax).lines)
    assert lines["medicine"].get_xydata().tolist() == [[0, 10], [1, 9], [1, 29], [48, -18]]
    assert lines["water"].get_xydata()[-1].tolist() == [48, 10]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["Sat", "Sun"]
    alone = dsirp.plot_stock(*scene, "Camp", Figure().add_subplot(), product="water")
    assert "medicine" not in drawn(alone.lines)
    with pytest.raises(dsirp.InputError, match="'School' has no product 'medicine'"):
        dsirp.plot_stock(*scene, "School", product="medicine")


def test_waste_is_marked_where_and_when_it_happens():
    scene, (stock, costs, first, second) = scenes.dairy(), Figure().subplots(4)
    lines = drawn(dsirp.plot_stock(*scene, "Shop", stock).lines)
    assert list(lines["Waste"].get_xdata()) == [12]
    assert list(lines["Lost sales"].get_xdata()) == list(range(13, 49))
    bars = dsirp.plot_costs(*scene, costs).patches
    assert [bar.get_width() for bar in bars[-2:]] == pytest.approx([60, 1080])
    assert drawn(dsirp.plot_map(*scene, first).lines)["Stock spoils"].get_xdata().tolist() == [0.5]
    assert "Stock spoils" not in drawn(dsirp.plot_map(*scene, second, cycle=2).lines)


def test_the_timeline_shows_traffic(ax):
    lines = drawn(dsirp.plot_timeline(*rush_hour(), ax).lines)
    assert lines["Traffic"].get_xdata()[:2].tolist() == [1, 2]
    assert drawn(ax.collections)["Site is out"].get_offsets()[:, 0].tolist() == [2.5]
