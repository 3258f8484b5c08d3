"""`fit`, on histories that are generated from known figures."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import dsirp
from dsirp import fit
from instances.history.replay import replayed
from instances.tables.table import Dialect
from tests.input_files import DEFAULTS, FLEET, joined, saved, strict, workbook

pytestmark = strict
START = datetime(2026, 3, 2)
PATTERN = np.array([4] * 6 + [30] * 12 + [16] * 6)


def used(seed=1, days=28, mean=20, share=0.5):
    """A row of hourly amounts for each day."""
    return (mean * (1 + np.random.default_rng(seed).uniform(-share, share, (days, 24)))).round(2)


def hourly(amounts, site="A"):
    return [[site, START + timedelta(hours=h), use] for h, use in enumerate(amounts.ravel())]


def daily(amounts, site="A"):
    return [[site, (START + timedelta(d)).date(), round(use, 2)] for d, use in enumerate(amounts)]


@pytest.fixture
def table(tmp_path):
    return lambda rows, head="site,date,consumption": saved(
        tmp_path / "history.csv", joined([[head], *rows])
    )


@pytest.fixture
def instance(tmp_path):
    sites = saved(tmp_path / "sites.csv", "name,x,y\nA,30,0\n-B,0,40\n")
    return dsirp.read(sites, FLEET | {"sites": DEFAULTS})


def test_independent_hours_give_the_box_and_a_budget_of_about_one(table):
    rows = [row for seed in range(12) for row in hourly(used(seed), f"S{seed}")]
    found = fit(table(rows))
    assert [site.demand for site in found.sites.values()] == pytest.approx([20] * 12, abs=0.8)
    assert [site.deviation for site in found.sites.values()] == pytest.approx([10] * 12, abs=0.6)
    assert found.budget == pytest.approx(1.645 / 3**0.5, abs=0.15)


def test_daily_totals_give_the_same_box(table):
    site = fit(table(daily(used(days=1000).sum(axis=1)))).sites["A"]
    assert (site.demand, site.deviation) == pytest.approx((20, 10), rel=0.05)


def test_days_that_vary_more_than_independent_hours_could_are_taken_as_steady(table):
    found = fit(table(daily(24 * used(days=1000)[:, 0])))
    assert (found.sites["A"].deviation, found.budget) == pytest.approx(
        (10, 1.645 * 8**0.5), rel=0.05
    )


@pytest.mark.parametrize("rows_of", [hourly, lambda amounts: daily(amounts.sum(axis=1))])
def test_the_budget_covers_most_days_also_when_hours_move_together(table, instance, rows_of):
    amounts = used(days=400) * np.random.default_rng(2).normal(1, 0.15, (400, 1))
    found = fit(table(rows_of(amounts.round(2))), instance.first(1))
    covered = amounts.sum(axis=1) <= found.instance.inventories[0].high[24]
    assert covered.mean() == pytest.approx(0.95, abs=0.025)


def test_a_daily_pattern_is_found_through_gaps_and_turned_to_the_cycles_start(table, instance):
    rows = [row for at, row in enumerate(hourly(used(mean=PATTERN))) if at % 7]
    assert fit(table(rows)).sites["A"].demand == pytest.approx(tuple(PATTERN), rel=0.2)
    found = fit(table(rows), replace(instance.first(1), starts_at=6))
    assert found.instance.sites[0].demand == pytest.approx(tuple(np.roll(PATTERN, -6)), rel=0.2)


AMOUNTS = used(days=14)
TOTALS = AMOUNTS.sum(axis=1).round(2)
DATES = [f"{START + timedelta(day):%d/%m/%Y}" for day in range(14)]
HOURS = list(range(1, 25))


@pytest.mark.parametrize(
    "rows",
    [
        [["Facility", "Day", "Issued"], *(["A", day, use] for day, use in enumerate(TOTALS, 1))],
        [["Site", "Date", "Used per day"], *daily(TOTALS)[::-1]],
        [["site", *DATES], ["A", *TOTALS]],
        [
            ["Date", "Weekday", "A", "Total"],
            *([d, "Mon", u, u] for d, u in zip(DATES, TOTALS, strict=True)),
        ],
        [
            ["site", "year", "month", "day", "qty"],
            *(["A", 2026, 3, d, u] for d, u in enumerate(TOTALS, 2)),
        ],
        [["site", "hour", "demand"], *(["A", h, use] for h, use in enumerate(AMOUNTS.flat, 1))],
        [["site", *range(1, 337)], ["A", *AMOUNTS.flat]],
        [
            ["site", "date", *HOURS],
            *(["A", d, *row] for d, row in zip(DATES, AMOUNTS, strict=True)),
        ],
        [
            ["site", "date", "time", "used"],
            *([s, t.date(), f"{t:%I %p}", u] for s, t, u in hourly(AMOUNTS)),
        ],
        [
            ["site", "time", "used"],
            *([s, t + timedelta(minutes=m), u / 2] for s, t, u in hourly(AMOUNTS) for m in (0, 30)),
        ],
    ],
    ids=range(10),
)
def test_layouts(rows, tmp_path):
    site = fit(saved(tmp_path / "history.csv", joined(rows))).sites["A"]
    assert (site.demand, site.days) == pytest.approx((AMOUNTS.mean(), 14), rel=1e-4)


def test_workbooks_and_frames(tmp_path):
    rows = [["site", "date", "used"], *([*row[:2], float(row[2])] for row in hourly(AMOUNTS))]
    expected = fit(workbook(tmp_path / "history.xlsx", Log=rows))
    assert expected.sites["A"].demand == pytest.approx(AMOUNTS.mean(), rel=1e-4)
    found = fit(pytest.importorskip("pandas").DataFrame(rows[1:], columns=rows[0]))
    assert found.sites == expected.sites
    assert list(found.to_frame()["name"]) == ["A"]


@pytest.mark.parametrize(("step", "days"), [(7, 7), (1, 1)])
def test_a_row_covers_the_time_to_the_next(table, step, days):
    rows = [["A", (START + timedelta(step * n)).date(), 24 * days * (9 + n % 3)] for n in range(9)]
    assert fit(table(rows)).sites["A"].demand == 10


def ledger(counted):
    """Stock counts and deliveries that leave TOTALS as the use between counts."""
    rows, stock = [], 900.0
    for day, use in enumerate([*TOTALS, 0] if counted == "before" else [0, *TOTALS]):
        delivery = 1500 * (day % 3 == 1)
        later = stock + delivery - use
        count = stock if counted == "before" else later
        rows.append(["A", (START + timedelta(day)).date(), round(count, 2), delivery or ""])
        stock = later
    return rows


@pytest.mark.parametrize(
    ("counted", "heading"),
    [
        ("before", "stock"),
        ("after", "stock"),
        ("before", "opening stock"),
        ("after", "Closing balance"),
    ],
)
def test_stock_counts_and_deliveries(table, counted, heading):
    rows = ledger(counted)
    rows[4][2] = rows[5][2] = ""  # nobody counted, though a delivery came
    found = fit(table(rows, f"site,date,{heading},received"))
    assert found.sites["A"].demand == pytest.approx(AMOUNTS.mean(), rel=1e-4)


def test_a_log_of_counts_and_deliveries(table):
    rows = [[site, day, "Stock count", count] for site, day, count, _ in ledger("after")]
    rows += [[site, day, "delivery", came] for site, day, _, came in ledger("after") if came]
    found = fit(table(rows, "site,date,type,quantity"))
    assert found.sites["A"].demand == pytest.approx(AMOUNTS.mean(), rel=1e-4)


def test_opening_and_closing_stock_in_one_row(table):
    rows = [[site, day, 700, 300, 1000 - use] for site, day, use in daily(TOTALS)]
    found = fit(table(rows, "site,date,opening stock,delivered,closing stock"))
    assert found.sites["A"].demand == pytest.approx(AMOUNTS.mean(), rel=1e-4)


def test_an_unrecorded_delivery_and_a_stock_out_are_left_out(table):
    stocks = [1000, 760, 520, 280, 40, 0, 0, 900, 660, 420, 180, 940, 700, 460]
    with pytest.warns(dsirp.InputWarning) as caught:
        found = fit(table(daily(stocks), "site,date,stock"))
    assert found.sites["A"].demand == 10
    said = " ".join(str(warning.message) for warning in caught)
    assert "rows 7, 8: the stock ran out" in said
    assert "rows 9, 13: the stock rose by more than was delivered" in said


def test_a_mistyped_year_does_not_thin_out_the_use(table):
    rows = [*daily(range(9000, 7000, -240)), ["A", "2062-03-11", 6840]]
    with pytest.warns(dsirp.InputWarning, match="row 11: very long after"):
        assert fit(table(rows, "site,date,stock")).sites["A"].demand == 10


def test_a_gap_is_unknown_unless_it_is_said_to_be_zero(table):
    rows = daily([240] * 10)
    rows[3][2] = "n/a"
    del rows[5:7]
    assert fit(table(rows)).sites["A"].demand == 10
    assert fit(table(rows), gaps="zero").sites["A"].demand == pytest.approx(70 / 9, rel=1e-4)


def test_hours_that_are_never_recorded_are_zero(table):
    with pytest.warns(dsirp.InputWarning, match="some hours of the day are never recorded"):
        site = fit(table([row for row in hourly(AMOUNTS) if 8 <= row[1].hour < 17])).sites["A"]
    assert np.flatnonzero(site.demand).tolist() == list(range(8, 17))


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        (daily(TOTALS[:4]), "too little data for reliable figures"),
        (daily(TOTALS) + daily([5], "B"), "too little data for 'B'.*left out"),
        (daily(TOTALS) + daily(TOTALS[:1]), "row 16: the same as an earlier row"),
        (daily(TOTALS) + daily([5]), "rows 2, 16: different figures"),
        (daily([*TOTALS, -20]), "row 16: a negative amount"),
        (daily([*used(days=56).sum(axis=1), 4000]), "five times the usual"),
        (daily(used().sum(axis=1) * np.linspace(1, 2, 28)), "has risen"),
        ([["A", day, 480 - 240 * (day % 7 > 4)] for day in range(1, 29)], "day of the week"),
        ([row for row in daily(used().sum(axis=1)) if row[1].weekday() < 6], "--gaps zero"),
    ],
    ids=range(9),
)
def test_doubts_are_voiced(table, rows, doubt):
    with pytest.warns(dsirp.InputWarning, match=doubt):
        assert list(fit(table(rows)).sites) == ["A"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (daily(TOTALS[:2]), "too little data for 'A'"),
        ([*daily(TOTALS), ["A", "31/02/2026", 1]], "row 16, column 'date'.*is not a date"),
        ([["A", day, 1] for day in DATES[:9]], "is ambiguous"),
    ],
    ids=range(3),
)
def test_refusals(table, rows, cause):
    with pytest.raises(dsirp.InputError, match=cause):
        fit(table(rows))


def test_an_unknown_heading_is_named(table):
    history = table(daily(TOTALS), "site,date,drawn")
    with pytest.warns(dsirp.InputWarning, match='consumption = "drawn" under'):
        fit(history)
    assert fit(history, settings={"columns": {"consumption": "drawn"}}).sites["A"].days == 14


def test_every_saved_file_gives_the_fitted_instance(table, instance, tmp_path):
    found = fit(table(hourly(used(mean=PATTERN), "a") + hourly(used(), "-B")), instance)
    means, _, settings, whole = found.save(tmp_path / "new")
    dsirp.write(instance, tmp_path / "before.json")
    assert dsirp.read(whole) == found.instance
    again = dsirp.read(tmp_path / "before.json", settings)
    assert again.budget == found.budget
    assert np.array_equal(again.hourly_demand(24), found.instance.hourly_demand(24))
    assert f"'-B,{found.sites['-B'].demand}" in means.read_text()


def test_sites_that_only_one_side_has(table, instance):
    with pytest.warns(dsirp.InputWarning) as caught:
        found = fit(table(daily(TOTALS) + daily(TOTALS, "-BB")), instance)
    assert "is '-BB' meant to be '-B'" in str(caught[0].message)
    assert "'-B': no history" in str(caught[1].message)
    assert found.instance.sites[1] == instance.sites[1]


def test_a_replay_keeps_what_was_recorded_and_fills_the_gaps(table, instance):
    rows = hourly(AMOUNTS) + daily(TOTALS, "-B")
    del rows[30]
    with pytest.warns(dsirp.InputWarning, match="gaps in the history of 'A'"):
        found = replayed(table(rows), replace(instance, starts_at=6), Dialect())
    expected = AMOUNTS.ravel().copy()
    expected[30] = np.delete(expected, 30).mean()
    assert found == pytest.approx(np.roll([expected, TOTALS.repeat(24) / 24], -6, axis=1))


def test_seven_days_make_seven_cycles_whenever_a_cycle_starts(table, instance):
    history = table(daily(TOTALS[:7]) + daily([240] * 7, "-B"))
    run = dsirp.simulate(replace(instance, starts_at=6), 7, history=history, iterations=100)
    assert len(run.cycles) == 7


@pytest.mark.parametrize(
    ("days", "date", "played"),
    [
        (14, "2026-04-01", [*range(2, 14), 0, 1]),  # a Wednesday, after whole weeks
        (10, "2026-04-01", range(2, 10)),
        (10, "2026-03-10", [8, 9]),
    ],
)
def test_a_run_with_a_date_joins_the_history_on_its_weekday(table, instance, days, date, played):
    with pytest.warns(dsirp.InputWarning, match="so it replays from 2026-03-"):
        found = replayed(
            table(daily(TOTALS[:days])), instance.first(1).for_cycle(date=date), Dialect()
        )
    assert found.reshape(-1, 24).sum(axis=1) == pytest.approx(TOTALS[list(played)])


WEEK = np.array([1, 1, 1, 1, 1.2, 1.8, 0])


def by_weekday(amounts, week=WEEK):
    return amounts * np.resize(week, len(amounts))[:, None]


@pytest.mark.parametrize("rows_of", [hourly, lambda amounts: daily(amounts.sum(axis=1))])
def test_weekdays_follow_the_calendar_and_leave_the_deviation_alone(table, instance, rows_of):
    rows = rows_of(by_weekday(used(days=350)).round(2))
    rows = rows[3 * len(rows) // 350 :]  # from a Thursday
    found = fit(table(rows), replace(instance.first(1), starts_at=6))
    site = found.sites["A"]
    assert site.weekly == pytest.approx(tuple(WEEK), abs=0.03)
    assert (site.demand, site.deviation) == pytest.approx((20, 10), rel=0.08)
    assert found.instance.date == (START + timedelta(350)).date()
    saturday = found.instance.for_cycle(date="2027-02-20").hourly_demand(24)[0][0]
    assert saturday == pytest.approx([36] * 18 + [0] * 6, rel=0.03)


def test_a_weekday_may_have_hours_of_its_own(table):
    week = np.tile(PATTERN, (7, 1))
    week[5, 13:] = 0
    site = fit(table(hourly(used(days=56, mean=np.tile(week, (8, 1)), share=0.2)))).sites["A"]
    assert site.demand * np.array(site.weekly) == pytest.approx(week.ravel(), rel=0.15)
    assert site.deviation / site.demand == pytest.approx(0.2, rel=0.1)


def test_sites_share_a_pattern_that_none_shows_alone(table):
    week = [0.9, 0.9, 0.9, 1, 1.1, 1.2, 1]
    noisy = np.random.default_rng(1).normal(480, 70, (30, 28, 1))
    rows = [daily(by_weekday(days, week)[:, 0], f"S{at}") for at, days in enumerate(noisy)]
    assert fit(table(rows[0])).sites["S0"].weekly is None
    found = fit(table([row for own in rows for row in own] + daily([480] * 28)))
    assert found.sites["S0"].weekly == pytest.approx(week, abs=0.04)
    assert found.sites["A"].weekly is None


def test_noise_makes_no_pattern(table):
    sales = np.random.default_rng(1).poisson(PATTERN / 8, (40, 28, 24))
    rows = [row for at, own in enumerate(sales) for row in hourly(own, f"S{at}")]
    assert [site.weekly for site in fit(table(rows)).sites.values()] == [None] * 40


@pytest.fixture
def relief(instance):
    sites = [replace(site, products={"Water": {}, "Waste bags": {}}) for site in instance.sites]
    products = {"Water": {"unit": "litre"}, "Waste bags": {}}
    return replace(
        instance, products=products, sites=(sites[0], replace(sites[1], products={"Water": {}}))
    )


NEEDS = {("A", "Water"): 10, ("A", "Waste bags"): 2, ("-B", "Water"): 5}
LONG = [[site, product, day, 24 * n] for (site, product), n in NEEDS.items() for day in DATES]


@pytest.mark.parametrize(
    "rows",
    [
        [["Site", "Commodity", "Date", "Issued"], *LONG],
        [["Site", "Product", *DATES], *([*name, *[24 * n] * 14] for name, n in NEEDS.items())],
        [
            ["Site", "Date", "Water (m3)", "Waste bags"],
            *([s, d, *n] for d in DATES for s, *n in (("A", 0.24, 48), ("-B", 0.12, ""))),
        ],
        [
            ["Site", "Date", "Water used per hour", "Waste bags received", "Waste bags issued"],
            *([s, d, *n] for d in DATES for s, *n in (("A", 10, 9, 48), ("-B", 5, "", ""))),
        ],
    ],
    ids=range(4),
)  # fmt: skip
def test_each_item_is_fitted_and_replayed(relief, tmp_path, rows):
    history = saved(tmp_path / "history.csv", joined(rows))
    found = fit(history, relief)
    assert {(item.site, item.product): item.demand for item in found.instance.items} == NEEDS
    assert found.sites["A", "Water"].demand == 10
    assert replayed(history, relief, Dialect()).mean(axis=1) == pytest.approx([*NEEDS.values()])


@pytest.mark.parametrize("head", ["Water,Cooking oil", "Water sold,Cooking oil sold,Price"])
def test_products_are_told_from_the_headings_alone(table, head):
    rows = [["A", day, 240, 48, 3][: 3 + head.count(",")] for day in DATES]
    with pytest.warns(dsirp.InputWarning, match="products 'Water', 'Cooking oil'$"):
        found = fit(table(rows, f"site,date,{head}"))
    assert {name: own.demand for (_, name), own in found.sites.items()} == {
        "Water": 10,
        "Cooking oil": 2,
    }


def test_products_are_never_pooled_or_split(table, instance, relief):
    with pytest.raises(dsirp.InputError, match="several products, 'Water', 'Waste bags', but"):
        fit(table(LONG, "site,product,date,used"), instance)
    with pytest.raises(dsirp.InputError, match="needs a column Product"):
        fit(table(daily(TOTALS)), relief)
    with pytest.warns(dsirp.InputWarning, match=r"no such item: 'A \(Soap\)'"):
        fit(
            table(LONG + [["A", "Soap", day, 1] for day in DATES], "site,product,date,used"), relief
        )


def test_advice_on_goods_that_spoil(table, instance):
    history, plain = table(daily(TOTALS)), instance.first(1)
    assert "give the sites a Shelf life" in fit(history, plain).summary()
    fresh = replace(plain, lot=1000, sites=(replace(plain.sites[0], shelf_life=48),))
    said = fit(history, fresh).summary()
    assert "give a Waste cost" in said
    assert "A pack outlasts its shelf life at 'A'" in said
    assert "outlasts" not in fit(history, replace(fresh, lot=900)).summary()


def test_the_saved_settings_give_each_item_its_week(table, relief, tmp_path):
    short_saturday = (
        np.tile(PATTERN, (7, 1)) * np.c_[np.ones((7, 12)), np.tile(WEEK < 1.5, (12, 1)).T]
    )
    means = (np.tile(short_saturday, (4, 1)), 20 * np.resize(WEEK, (28, 1)), 20)
    rows = [
        [*row, product]
        for (site, product), mean in zip(NEEDS, means, strict=True)
        for row in hourly(used(mean=mean, share=0.1), site)
    ]
    found = fit(table(rows, "site,date,used,product"), relief := replace(relief, starts_at=6))
    assert [len(own.weekly or ()) for own in found.sites.values()] == [168, 7, 0]
    *_, settings, whole = found.save(tmp_path)
    dsirp.write(relief, tmp_path / "before.json")
    for again in (dsirp.read(whole), dsirp.read(tmp_path / "before.json", settings)):
        assert np.array(again.hourly_demand(168)) == pytest.approx(
            np.array(found.instance.hourly_demand(168)), rel=1e-4
        )


def test_daily_totals_keep_the_hours_that_a_site_is_known_to_have(table, instance):
    instance = replace(instance.first(1), starts_at=6)
    waking = replace(instance.sites[0], demand=(3,) * 12 + (0,) * 12, deviation=0)
    found = fit(table(daily([240] * 14)), replace(instance, sites=(waking,)))
    assert found.sites["A"].demand == (20,) * 12 + (0,) * 12
    shop = replace(instance.sites[0], open=[(2, 12)], open_on={"Sa": [(2, 6)], "Su": []})
    instance = replace(instance, sites=(shop,))
    history = table(daily(np.resize([200] * 6 + [0], 14)))
    friday = [20] * 10 + [0] * 14 + [50] * 4 + [0] * 42
    fitted = fit(history, instance).instance.for_cycle(date="2026-03-20")
    assert fitted.hourly_demand(72)[0][0, 2:] == pytest.approx(friday, rel=1e-3)
    assert replayed(history, instance, Dialect())[0, 98:168] == pytest.approx(friday, abs=1e-4)
    used_when_shut = table(daily(np.resize([200] * 6 + [50], 14)))
    assert len(fit(used_when_shut, instance).sites["A"].weekly) == 7
