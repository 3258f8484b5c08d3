"""Pyomo models and validation."""

from collections.abc import Callable, Sequence
from typing import Any

from dsirp.solving.solve import Result, solve
from dsirp.terminal import progress_bar
from formulations.evaluation import evaluate
from formulations.modelled import QUANTITY_LP
from formulations.models.model import Model
from formulations.plan import Plan
from formulations.runtime.deadline import Deadline
from formulations.tours import tours_of
from instances.checks import number, whole_number
from instances.errors import InputError, suggestion
from instances.examples import EXAMPLES
from instances.model.demand import Inventory
from instances.model.instance import Instance
from instances.reading import read
from validation.closed_form.comparison import compare_with_lp
from validation.closed_form.results import ClosedFormValidation
from validation.closed_form.settings import default_sweep, settings_of
from validation.gaps import GapValidation, measure_gaps

_ITERATIONS = 200_000


def build_model(
    instance: Instance,
    method: str = "milp",
    *,
    pruned: bool = False,
    margin: float = 0.0,
    time_limit: float | None = None,
) -> Model:
    """The MILP on arcs (`milp`) or on routes (`exact`, for every rule), to change or export.

    By default the model holds every plan, so it stays right whatever constraint is added.
    With `pruned` it is smaller, and keeps an optimum of the unchanged problem only. Without
    operations, pruning routes takes a solve, within `time_limit`, and keeps the routes of all
    plans that cost at most the share `margin` more than the optimum.
    """
    if number("margin", margin, at_least=0) and not (pruned and method == "exact"):
        raise InputError("a margin applies only to the pruned model of the method exact")
    if time_limit is not None:
        number("the time limit", time_limit, positive=True)
    if method == "milp":
        from formulations.models import arcs

        arcs.check_size(instance)
        return arcs.ArcModel(instance, Deadline(), pruned=pruned)
    if method != "exact":
        raise InputError(f"the method of a model must be milp or exact, not {method!r}")
    from formulations.models.routes import RouteModel, full_model

    if not pruned or instance.operations:
        return full_model(instance, pruned=pruned)
    from formulations.branch_and_price import near_optimal_tours

    start = solve(instance, iterations=_ITERATIONS).plan
    tours = near_optimal_tours(instance, start, Deadline(time_limit), margin)
    return RouteModel(instance, tours, Deadline(), pruned=True)


def site_lp(
    instance: Instance | Inventory,
    site: str | Sequence[int] | None = None,
    leads: Sequence[int] = (),
) -> Any:
    """One site's robust LP for these leads, as a Pyomo model with quantities `q[k]`.

    Call it as `site_lp(instance, name, leads)`, or as `site_lp(inventory, leads)` with what
    `make_inventory` returns. With products, a name is an item's, as in "Kasese (water)".
    """
    from formulations.models.subproblems import subproblem

    if isinstance(instance, Instance):
        by_name = {item.label: index for index, item in enumerate(instance.items)}
        if str(site) not in by_name:
            raise InputError(f"there is no site {site!r}{suggestion(str(site), by_name)}")
        inventory = instance.inventories[by_name[str(site)]]
    else:
        inventory, leads = instance, leads if site is None or isinstance(site, str) else site
    if inventory.is_fresh or inventory.floors is not None:
        raise InputError("one site's LP does not model shelf_life, lost_cost or fair_share")
    return subproblem(
        inventory, [whole_number("lead", a, at_most=inventory.horizon) for a in leads]
    )


def quantity_lp(instance: Instance, plan: Plan) -> Any:
    """The LP for the routes of `plan`, as a Pyomo model with quantities `q[route, node]`."""
    from formulations.models.subproblems import fixed_routes

    cycle = plan.cycle_of(instance)
    cycle.refuse_operations("the LP for quantities", QUANTITY_LP)
    if len(evaluate(instance, plan).trips) < sum(bool(route.stops) for route in plan.routes):
        raise InputError(f"the plan does not fit: {evaluate(instance, plan).violations[0]}")
    return fixed_routes(cycle, tours_of(cycle, plan))


def validate_closed_form(
    instance: Instance | None = None,
    *,
    leads: Sequence[int] | None = None,
    prices: Sequence[float] | None = None,
    vary_stock: bool = False,
    progress: Callable[[float], None] | None = None,
) -> ClosedFormValidation:
    """Compare Proposition 1 and the exact rule with the LP, at each site of `instance`.

    Without `leads`, every lead and pair of leads is tried. So are random cases with up to six
    deliveries and a price for each, in which the plain and the compiled exact rule meet the site's
    storage and lots. `prices` go with the given `leads`. `vary_stock` replaces each site's stock
    by a range from backlog to surplus. Without an instance, a sweep of settings is used.
    """
    prices = None if prices is None else list(prices)
    if instance is None:
        return compare_with_lp(default_sweep(leads, prices), progress)
    return compare_with_lp(settings_of(instance, leads, prices, vary_stock), progress)


def validate_gaps(
    instances: Sequence[Instance] | None = None,
    *,
    seeds: int = 5,
    iterations: int | None = None,
    time_limit: float | None = None,
    proof_time_limit: float = 60,
    progress: Callable[[float], None] | None = None,
) -> GapValidation:
    """Measure `paper` and `avns` against the optimum, or against a bound where none is proven.

    `paper` runs its full schedule and `avns` its `iterations`, each for at most `time_limit`;
    with neither limit, `avns` runs 200,000. Without instances, the bundled small cases are used.
    `paper` is left out on instances with operations. `progress` is told the share done; without
    it, a terminal shows a bar.
    """
    seeds = whole_number("seeds", seeds, at_least=1)
    number("the proof's time limit", proof_time_limit, positive=True)
    if iterations is None and time_limit is None:
        iterations = _ITERATIONS
    if instances is None:
        instances = [read(case.path) for case in EXAMPLES.values() if not case.settings]
        instances.sort(key=lambda instance: (len(instance.sites), instance.name))

    def search(instance: Instance, method: str, seed: int) -> Plan:
        length = iterations if method == "avns" else None
        return _finished(
            solve(instance, method, seed=seed, iterations=length, time_limit=time_limit)
        )

    def prove(instance: Instance, start: Plan) -> Plan:
        limit = proof_time_limit
        return _finished(solve(instance, "exact", start=start, iterations=0, time_limit=limit))

    if progress:
        return measure_gaps(instances, search, prove, seeds, progress)
    with progress_bar("Measuring gaps") as update:
        return measure_gaps(instances, search, prove, seeds, lambda share: update(share, ""))


def _finished(result: Result) -> Plan:
    if result.interrupted:
        raise KeyboardInterrupt  # the gap of a run that was cut short would mislead
    return result.plan
