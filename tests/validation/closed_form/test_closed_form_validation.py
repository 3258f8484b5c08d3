import csv
from itertools import pairwise

import pytest
from typer.testing import CliRunner

import dsirp
from dsirp.cli import app
from formulations.inventory.closed_form import exact_rule, proposition_1
from tests.cases import SAMPLES, SMALL, random_instance
from tests.units import rescaled
from validation.closed_form import comparison as closed_form
from validation.closed_form import compiled
from validation.closed_form.settings import lone_site


def command(tmp_path, *arguments):
    return CliRunner().invoke(app, ["validate", "closed-form", *arguments, "--out", str(tmp_path)])


def test_one_case_by_the_command(tmp_path):
    result = command(tmp_path, "--stock", "200", "--lead", "3")
    assert result.exit_code == 0
    (row,) = csv.DictReader((tmp_path / "closed-form.csv").read_text().splitlines())
    figures = [float(row[name]) for name in ("proposition_first", "proposition_cost", "lp_cost")]
    assert figures == pytest.approx([493.177, 638.823, 623.707], abs=1e-3)
    assert (tmp_path / "closed-form.md").read_text() in result.output
    assert (tmp_path / "closed-form.png").read_bytes().startswith(b"\x89PNG")


def test_a_wrong_rule_exits_with_1(tmp_path, monkeypatch):
    monkeypatch.setattr(closed_form, "exact_rule", proposition_1)
    result = command(tmp_path, "--stock", "200", "--lead", "3")
    assert result.exit_code == 1
    assert "FAILED" in result.output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--lead", "25"], "lead must be at most 24"),
        (["--lead", "1"] * 25, "at most 24 leads"),
        (["--lead", "1", "--lead", "2", "--price", "3"], "one price for each lead"),
        (["--price", "3"], "one price for each lead"),
        (["--lead", "1", "--price", "-3"], "price must be"),
        (["--lot", "0"], "lot must be"),
        (["--holding-cost", "2"], "must be above"),
        (["--stock", "nan"], "finite"),
        (["--horizon", "0"], "horizon must be at least 1"),
        ([str(SMALL / "dual-3.json"), "--stock", "1"], "not both"),
        (["--first", "2"], "needs an instance"),
    ],
)
def test_bad_input(tmp_path, arguments, cause):
    error = command(tmp_path, *arguments).exception
    assert isinstance(error, dsirp.InputError)
    assert cause in str(error)


@pytest.mark.parametrize("kind", ["hourly", "budget", "long horizon"])
def test_every_lead_and_pair_at_each_site_of_an_instance(kind):
    """Leads 0..12 give one case without delivery, 13 with one, and 13 x 14 / 2 with two."""
    found = dsirp.validate_closed_form(random_instance(0, kind))
    assert len(found.cases) == 3 * (1 + 13 + 91)
    assert found.passed


def test_the_printed_formula_is_negative_just_under_its_threshold():
    """At lead 0 the target is 60.5 x 48 / 2.05^2 = 691.02, and the threshold 708.29."""
    found = dsirp.validate_closed_form(lone_site(), leads=[0], vary_stock=True)
    negative = [case.stock for case in found.cases if case.is_negative]
    assert negative == pytest.approx([(691.02 + 708.29) / 2], abs=0.01)


def test_the_error_of_proposition_1_vanishes_with_the_step():
    found = dsirp.validate_closed_form(lone_site(8, stock=20))
    worst = [max(case.proposition.cost_error for case in cases) for _, cases in found.refinements]
    assert all(later < earlier for earlier, later in pairwise(worst))
    assert worst[-1] < worst[0] / 100


def test_a_name_stays_text(tmp_path):
    table, rows, _ = dsirp.validate_closed_form(lone_site(2, "=$x^$|<b>")).save(tmp_path)
    assert r"=$x^$\|\<b>" in table.read_text()
    assert rows.read_text().splitlines()[1].startswith("'=")


def test_many_deliveries_with_storage_and_lots_by_the_command(tmp_path):
    """With 10 units used in each hour, a storage of 100 leaves room for 100, 180 and 260 in all.

    All of that is needed, so whole lots of 50 bring 100, 150 and 250.
    """
    leads = ["--lead", "16", "--lead", "0", "--lead", "8"]
    result = command(tmp_path, "--stock", "0", "--storage", "100", "--lot", "50", *leads)
    assert result.exit_code == 0
    *_, row = csv.DictReader((tmp_path / "closed-form.csv").read_text().splitlines())
    assert row["leads"] == "0 8 16"
    assert row["lp_quantities"] == row["exact_quantities"] == "100 50 100"


@pytest.mark.parametrize("factor", [1e-4, 1e9])
def test_an_instance_with_storage_and_lots_in_any_units(factor):
    instance = dsirp.read(SAMPLES / "operations" / "everything-1.json").first(1)
    found = dsirp.validate_closed_form(rescaled(instance, factor))
    assert found.passed
    assert max(len(case.leads) for case in found.general_cases) == 6
    frame = found.to_frame()
    assert len(frame) == len(found.cases) + len(found.general_cases)
    assert frame.compiled_cost_error.count() == len(found.general_cases)


def test_a_ruinous_shortage_cost():
    assert dsirp.validate_closed_form(lone_site(8, shortage_cost=1e9), vary_stock=True).passed


@pytest.mark.parametrize("ignored", ["prices", "room", "lot"])
@pytest.mark.parametrize("rule", ["exact", "compiled"])
def test_a_rule_that_ignores_something_fails(rule, ignored, monkeypatch):
    def careless(real):
        def wrong(site, leads, prices=()):
            if ignored == "prices":
                return real(site, leads, [0] * len(prices))
            return real(site._replace(**{ignored: None}), leads, prices)

        return wrong

    if rule == "exact":
        monkeypatch.setattr(closed_form, "exact_rule", careless(exact_rule))
    else:
        monkeypatch.setattr(compiled, "compiled_rule", careless(compiled.compiled_rule))
    instance = lone_site(6, storage=70, lot=20)
    found = dsirp.validate_closed_form(instance, leads=[0, 2, 4], prices=[0, 9, 5])
    assert not found.passed
