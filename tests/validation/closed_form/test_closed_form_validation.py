import csv
from itertools import pairwise

import pytest
from typer.testing import CliRunner

import dsirp
from dsirp.cli import app
from formulations.inventory.closed_form import proposition_1
from tests.cases import SMALL, random_instance
from validation.closed_form import comparison as closed_form
from validation.closed_form.comparison import lone_site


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
        (["--lead", "1"] * 3, "at most two deliveries"),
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
