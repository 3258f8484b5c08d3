"""Commands that check the mathematics, and the one that exports a model."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import dsirp
from dsirp.cli import options
from dsirp.cli.destinations import check_outputs, saving, show
from dsirp.terminal import plain, progress_bar
from formulations.models.export import check_model_path
from instances.checks import whole_number
from instances.formats import benchmark
from instances.limits import MAX_HORIZON
from validation.closed_form.results import prepare_folder
from validation.closed_form.settings import lone_site
from validation.tabular import write_each

validate = typer.Typer(
    name="validate",
    help="Check the closed forms, and measure true gaps.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

First = Annotated[int | None, Option(metavar="N", help="Take only the first N sites.")]
CaseValue = Annotated[
    float | None, Option(metavar="X", help="For one case; by default the paper's.")
]


@validate.command("closed-form")
def closed_form(
    instance: Annotated[
        Path | None, Argument(metavar="[INSTANCE]", help="Compare at its sites, not on the sweep.")
    ] = None,
    settings: options.Settings = None,
    first: First = None,
    lead: Annotated[
        list[int] | None, Option(metavar="L", help="Only this lead; repeat it for more deliveries.")
    ] = None,
    price: Annotated[
        list[float] | None, Option(metavar="P", help="For a unit; give one for each lead.")
    ] = None,
    stock: Annotated[
        float | None, Option(metavar="X", help="For one case; by default a range.")
    ] = None,
    demand: CaseValue = None,
    deviation: CaseValue = None,
    holding_cost: CaseValue = None,
    shortage_cost: CaseValue = None,
    storage: Annotated[float | None, Option(metavar="X", help="For one case.")] = None,
    lot: Annotated[float | None, Option(metavar="X", help="For one case.")] = None,
    horizon: options.Horizon = None,
    budget: options.Budget = None,
    out: Annotated[
        Path, Option(metavar="FOLDER", help="Where the table, CSV and figure go.")
    ] = Path("closed-form"),
) -> None:
    """Compare Proposition 1 and the exact rule with the LP.

    On a sweep of settings, on the sites of INSTANCE, or on the case that the options give.
    The exact rule is also tried, plain and compiled, with many deliveries, prices, storage and
    lots. Exits with 1 if its cost ever differs from the LP's.
    """
    values = {
        "stock": stock, "demand": demand, "deviation": deviation, "holding_cost": holding_cost,
        "shortage_cost": shortage_cost, "storage": storage, "lot": lot,
    }  # fmt: skip
    case: dict[str, Any] = {name: value for name, value in values.items() if value is not None}
    if instance and case:
        raise dsirp.InputError("give an instance or the values of one case, not both")
    _need_instance(instance, settings=settings, first=first)
    problem = None
    if instance:
        problem = _cut(dsirp.read(instance, settings), first, horizon, budget)
    elif case or lead or (horizon, budget) != (None, None):
        hours = whole_number(
            "horizon",
            benchmark.CYCLE_HOURS if horizon is None else horizon,
            at_least=1,
            at_most=MAX_HORIZON,
        )
        problem = lone_site(hours, "case", **case).for_cycle(budget=budget)
    check_outputs(prepare_folder(out), [instance, settings])
    with progress_bar("Solving LPs") as update:
        found = dsirp.validate_closed_form(
            problem,
            leads=lead or None,
            prices=price or None,
            vary_stock=not instance and stock is None,
            progress=lambda share: update(share, ""),
        )
    with saving(partial(found.save, out)):
        show(found.table())
    raise typer.Exit(0 if found.passed else 1)


@validate.command()
def gaps(
    instances: Annotated[
        list[Path] | None, Argument(metavar="[INSTANCE]...", help="By default, the small cases.")
    ] = None,
    settings: options.Settings = None,
    first: First = None,
    cycles: options.PlanCycles = None,
    seeds: Annotated[int, Option(metavar="N", help="Run each search with seeds 1 to N.")] = 5,
    iterations: Annotated[
        int | None, Option(metavar="N", help="Of avns; 200,000 unless there is a time limit.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For each run of a search.")
    ] = None,
    proof_time_limit: Annotated[
        float, Option(metavar="SECONDS", help="For each instance's optimum or bound.")
    ] = 60,
    horizon: options.Horizon = None,
    budget: options.Budget = None,
    out: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write a row for each run.")
    ] = None,
) -> None:
    """Measure how far paper and avns end from the optimum, or from a proven bound.

    Exits with 1 if a search returns a plan that breaks a rule.
    """
    _need_instance(
        instances, settings=settings, first=first, cycles=cycles, horizon=horizon, budget=budget
    )
    check_outputs([out], [*(instances or ()), settings])
    problems = [
        _cut(dsirp.read(p, settings), first, horizon, budget, cycles) for p in instances or ()
    ]
    with progress_bar("Measuring gaps") as update:
        found = dsirp.validate_gaps(
            problems or None, seeds=seeds, iterations=iterations, time_limit=time_limit,
            proof_time_limit=proof_time_limit, progress=lambda share: update(share, ""),
        )  # fmt: skip
    with saving(partial(write_each, (out, found.save))):
        show(found.table())
    raise typer.Exit(0 if found.passed else 1)


def export(
    source: options.Input,
    out: Annotated[Path, Argument(metavar="MODEL.lp|.mps", help="The file to write.")],
    method: Annotated[
        str, Option(metavar="milp|exact", help="The model on arcs, or the one on routes.")
    ] = "milp",
    pruned: Annotated[
        bool, Option("--pruned", help="Leave out plans that cannot be optimal, as the method does.")
    ] = False,
    margin: Annotated[
        float, Option(metavar="SHARE", help="Prune no route of a plan this close to the optimum.")
    ] = 0.0,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For pruning.")] = None,
    first: First = None,
    cycles: options.PlanCycles = None,
    horizon: options.Horizon = None,
    budget: options.Budget = None,
) -> None:
    """Write an exact model as an LP or MPS file, for any solver."""
    check_model_path(out)
    source.protect([out])
    problem = _cut(source.read(), first, horizon, budget, cycles)
    model = dsirp.build_model(problem, method, pruned=pruned, margin=margin, time_limit=time_limit)
    model.export(out)
    if pruned:
        show("This model is pruned: with a constraint added, it may miss the best plan.")
    show(f"Wrote {plain(str(out))}")


def _need_instance(given: object, **dependents: object) -> None:
    for name, value in dependents.items():
        if value is not None and not given:
            raise dsirp.InputError(f"--{name} needs an instance")


def _cut(
    instance: dsirp.Instance,
    first: int | None,
    horizon: int | None,
    budget: float | None,
    cycles: int | None = None,
) -> dsirp.Instance:
    if first is not None:
        instance = instance.first(whole_number("--first", first, at_least=1))
    return instance.for_cycle(cycles=cycles, horizon=horizon, budget=budget)
