"""0 is done, 1 is a failed check, and 2 is bad input or usage."""

import json

import pytest

QUICK = "instance.json --iterations 100"


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("--help", 0),
        ("init start", 0),
        ("examples", 0),
        ("generate --sites 2", 0),
        ("convert instance.json", 0),
        (f"solve {QUICK} --start plan.json", 0),
        ("check instance.json plan.json", 0),
        ("check instance.json next.json", 0),
        (f"next {QUICK} --yesterday next.json --stocks stocks.csv", 0),
        (f"simulate {QUICK} --cycles 1", 0),
        ("validate closed-form --stock 200 --lead 3", 0),
        ("export instance.json model.lp", 0),
        ("check instance.json dearer.json", 1),
        ("check paper-3 plan.json", 1),
        ("", 2),
        ("plan", 2),
        ("solve", 2),
        ("solve missing.json", 2),
        ("solve plan.json", 2),
        (f"solve {QUICK} --method anneal", 2),
        (f"solve {QUICK} --seed one", 2),
        (f"solve {QUICK} --out instance.json", 2),
        ("check instance.json stocks.csv", 2),
        (f"simulate {QUICK} --cycles 0", 2),
        ("compare instance.json --out policies", 2),
        ("reproduce missing", 2),
        ("validate gaps --first 3", 2),
    ],
)
def test_exit_code(saved, cli, line, code):
    plan = json.loads((saved / "plan.json").read_text())
    (saved / "dearer.json").write_text(json.dumps(plan | {"cost": plan["cost"] + 1}))
    assert cli(*line.split())[0] == code
