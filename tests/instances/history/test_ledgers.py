"""Records as they are kept. Each is made from a use of 1 an hour, which must be found again."""

import warnings
from datetime import datetime, timedelta

import numpy as np
import pytest

import dsirp
from tests.cases import SAMPLES
from tests.input_files import joined, saved

START = datetime(2026, 3, 2)
MONTHS = [f"2025-{month:02}" for month in range(1, 13)]
DAYS = [(START + timedelta(day)).date() for day in range(28)]


@pytest.fixture
def fitted(tmp_path):
    """Each site's mean demand, and all the warnings as one text."""

    def fit(head, rows, **options):
        path = saved(tmp_path / "history.csv", joined([[head], *rows]))
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = dsirp.fit(path, **options)
        demand = [np.mean(site.demand) for site in found.sites.values()]
        return pytest.approx(demand, rel=2e-3), " ".join(str(each.message) for each in caught)

    return fit


@pytest.mark.parametrize(
    ("name", "demand", "warning"),
    [
        ("opening-zero-drops-wrong-rows", [1], "the stock ran out"),
        ("stockout-days-ignored", [1], ""),
        ("transfers-counted-as-use", [1], ""),
        ("stock-distributed-unused", [1], ""),
        ("sales-lines-counted-once", [1], "rows are added up"),
        ("dash-consumption", [20], "a dash is taken as unknown"),
        ("late-logger", [10], ""),
        ("yyyymm-periods", [1], ""),
        ("unknown-site-column-in-history", [1, 2], "'Pump' is read as name"),
    ],
)
def test_records_that_were_once_misread(fitted, name, demand, warning):
    text = (SAMPLES / "faults" / "records" / f"{name}.csv").read_text(encoding="utf-8")
    found, said = fitted(text, [])
    assert found == demand
    assert warning in said if warning else not said


def monthly(*figures):
    return [["A", month, *figures[at % len(figures)]] for at, month in enumerate(MONTHS)]


@pytest.mark.parametrize(
    ("head", "odd", "even"),
    [
        ("Opening stock,Received,Transferred out,Closing stock", [9, 1330, 600, 9], [9, 730, 0, 9]),
        ("Opening,Received,Transfers in,Expired,SOH", [9, 700, 50, 20, 9], [9, 730, "", "-", 9]),
        ("Beginning balance,Receipts,Losses/Adjustments,Ending", [9, 800, -70, 9], [9, 700, 30, 9]),
        ("Opening,In,Adjustment (+),Adjustment (-),Closing", [9, 730, 5, 5, 9], [9, 740, 0, 10, 9]),
        ("Opening,Received (kg),Damaged (t),Closing (kg)", [9, 1730, 1, 9], [9, 730, 0, 9]),
        ("Received,Issued to other facilities,Closing stock", [830, 100, 9], [730, 0, 9]),
        ("Stock received,Stock distributed,Stock discarded", [930, 730, 200], [730, 730, 0]),
        ("Stock in,Stock out,Balance", [0, 730, 900], [1460, 730, 1630]),
        ("Consumption,Stockout days", [730, 0], [370, 15]),
        ("Dispensed,Days out of stock,Closing stock", [730, 0, 0], [250, 20, 0]),
        ("Consumption,Days out of stock", [730, ""], [0, 28]),
        ("Consumption,Days with stock", [730, 31], [360, 15]),
    ],
)  # fmt: skip
def test_only_use_counts_and_only_over_the_time_with_stock(fitted, head, odd, even):
    demand, said = fitted(f"Facility,Month,{head}", monthly(odd, even))
    assert demand == [1]
    assert "is not used" not in said


@pytest.mark.parametrize(
    ("head", "short", "whole"),
    [
        ("Opening stock,Received,Consumption", [200, 0, 200], [0, 930, 730]),
        ("Consumption,Closing stock", [200, 0], [730, 200]),
        ("Consumption,Stockout", [200, "yes"], [730, "no"]),
    ],
)
def test_a_period_that_ends_without_stock_is_left_out(fitted, head, short, whole):
    demand, said = fitted(f"Facility,Month,{head}", monthly(short, whole))
    assert demand == [1]
    assert "rows 2, 4, 6, 8, 10, 12: the stock ran out" in said


def test_a_movement_without_signs_is_named_and_the_remedy_works(fitted):
    table = "Site,Month,Opening,Received,Transfers,Closing", monthly([9, 630, 100, 9])
    assert 'delivered = "Transfers"' in fitted(*table)[1]
    assert fitted(*table, settings={"columns": {"delivered": "Transfers"}}) == ([1], "")


@pytest.mark.parametrize(
    ("periods", "hours"),
    [
        ([month.replace("-", "") for month in MONTHS], 730),
        ([month.replace("-", "M") for month in MONTHS], 730),
        ([f"{START + timedelta(31 * month):%b-%y}" for month in range(24)], 730),
        ([f"{year}Q{quarter}" for year in (2024, 2025) for quarter in range(1, 5)], 2190),
        ([f"Q{quarter} {year}" for year in (2024, 2025) for quarter in range(1, 5)], 2190),
        ([f"2025W{week}" for week in range(1, 15)], 168),
    ],
    ids=lambda value: value[0] if isinstance(value, list) else "",
)
def test_periods_by_their_codes(fitted, periods, hours):
    assert fitted("Facility,Period,Consumption", [["A", p, hours] for p in periods]) == ([1], "")
    assert fitted(",".join(["Facility", *periods]), [["A", *[hours] * len(periods)]]) == ([1], "")


def test_a_number_is_of_the_period_that_its_heading_names(fitted):
    weeks = [(year, week) for year in (2024, 2025) for week in range(1, 53)]
    assert fitted("Site,Year,Week,Used", [["A", *week, 168] for week in weeks])[0] == [1]
    assert fitted("Site,Week,Used", [["A", 202500 + week, 168] for week in range(1, 9)])[0] == [1]
    quarters = [["A", year, quarter, 2190] for year in (2024, 2025) for quarter in range(1, 5)]
    assert fitted("Site,Year,Quarter,Used", quarters)[0] == [1]


def test_the_lines_of_a_day_add_up_and_a_day_without_any_sold_nothing(fitted):
    sales = [(day, 8 * (1 + (day == DAYS[5]))) for day in DAYS if day != DAYS[4] for _ in range(3)]
    rows = [[5001 + at, "A", *sale] for at, sale in enumerate(sales)]
    demand, said = fitted("Receipt no,Site,Date,Sold", rows)
    assert demand == [1]
    assert "rows are added up" in said


def test_lines_at_any_second_add_up_by_the_hour(fitted):
    hours = np.random.default_rng(1).uniform(8, 18, (28, 12)) + 24 * np.arange(28)[:, None]
    rows = [["A", f"{START + timedelta(hours=hour):%Y-%m-%d %H:%M:%S}", 2] for hour in hours.flat]
    assert fitted("Site,Timestamp,Qty", rows)[0] == [1]


def test_equal_sales_add_up_without_their_receipts_numbers(fitted):
    demand, said = fitted("Site,Date,Sold", [["A", day, 8] for day in DAYS for _ in range(3)])
    assert (demand, "rows are added up" in said) == ([1], True)


def test_a_table_that_is_pasted_twice_is_counted_once(fitted):
    demand, said = fitted("Site,Date,Sold", [["A", day, 24] for day in DAYS] * 2)
    assert demand == [1]
    assert "counted once" in said


@pytest.mark.parametrize("backwards", [False, True])
def test_a_bin_card_has_a_row_for_each_movement(fitted, backwards):
    rows, stock = [], 200
    for at, day in enumerate(DAYS):
        moves = [(150, "")] * (at % 7 == 3) + [("", 42)] * (at % 7 in (0, 1, 3, 6))
        for received, issued in moves:
            stock += (received or 0) - (issued or 0)
            rows.append(["A", day, received, issued, stock])
    assert fitted("Site,Date,Received,Issued,Balance", rows[:: 1 - 2 * backwards])[0] == [1]


def test_a_log_with_signed_issues_transfers_and_losses(fitted):
    rows = [["A", day, "Issue", -24] for day in DAYS]
    rows += [["A", DAYS[3], kind, -50] for kind in ("Transfer out", "Expired", "Adjustment")]
    assert fitted("Site,Date,Type,Quantity", [*rows, ["A", DAYS[9], "Receipt", 900]])[0] == [1]


def test_a_dash_is_said_to_be_unknown_and_the_remedy_works(fitted):
    table = "site,date,consumption", [["A", d, " -  " if d.day % 2 else 48] for d in DAYS]
    assert "if it means 0, give --gaps zero" in fitted(*table)[1]
    assert fitted(*table, gaps="zero")[0] == [1]


@pytest.mark.parametrize(("step", "offset"), [(1, 0), (1, 0.5), (0.25, 0), (6, 0), (24, 0)])
def test_stamps_may_be_some_seconds_off(fitted, step, offset):
    hours = np.arange(offset, 14 * 24, step, dtype=float)
    hours += np.random.default_rng(1).uniform(-30, 30, len(hours)) / 3600
    rows = [["A", f"{START + timedelta(hours=hour):%Y-%m-%d %H:%M:%S}", step] for hour in hours]
    assert fitted("site,time,consumption", rows) == ([1], "")


@pytest.mark.parametrize("pumps", [("P1", "P2"), (101, 102)])
def test_columns_under_unknown_headings_are_told_by_their_contents(fitted, pumps):
    rows = [[day, f"{day:%a}", pump, 24 * n] for day in DAYS for n, pump in enumerate(pumps, 1)]
    demand, said = fitted("DATE,Dow,Pump,Litres", rows)
    assert demand == [1, 2]
    assert 'name = "Pump"' in said


@pytest.mark.parametrize(
    ("head", "figures"),
    [
        ("site_code,period,stock_initial,stock_distributed,avg_monthly_usage", [9, 730, 1]),
        ("Organisation unit,Reporting period,Beginning balance,Received,stock_end", [9, 730, 9]),
        ("Site,Month,Issued to patients,Issued to other facilities", [730, 100]),
        ("store_location,month,store_id,transaction_id,transaction_qty,price", [5, 77, 730, 3]),
    ],
)  # fmt: skip
def test_the_likeliest_column_is_taken(fitted, head, figures):
    assert fitted(head, monthly(figures))[0] == [1]


def test_numbered_shops_across_are_sites(fitted):
    assert fitted("Date,Shop 1,Shop 2", [[day, 24, 48] for day in DAYS]) == ([1, 2], "")


@pytest.mark.parametrize(("heading", "cell"), [("Donated", 5), ("Received", "n/a")])
def test_what_may_upset_a_balance_is_named(fitted, heading, cell):
    said = fitted(
        f"Site,Month,Opening,{heading},Closing", monthly([900, cell, 170], [900, 0, 170])
    )[1]
    assert "without 'Donated'" in said or "delivered is not known" in said
