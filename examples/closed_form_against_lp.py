"""Proposition 1 and the exact rule against the LP, at one site with the paper's settings."""

import pyomo.environ as pyo

import dsirp

instance = dsirp.example("paper-3").for_cycle(stocks={"2": 200})
site = instance.inventories[instance.node_of["2"] - 1]  # node 0 is the depot


def cost_of(rule, leads):
    deliveries = map(dsirp.Delivery, leads, rule(site, leads))
    return dsirp.site_cost(site, deliveries).total


print(f"{'leads':<10}{'Proposition 1':>15}{'exact rule':>15}{'LP':>15}")
for leads in ([3], [12], [1, 9], [6, 7]):
    lp = dsirp.site_lp(instance, "2", leads)
    pyo.SolverFactory("highs").solve(lp)
    optimum = pyo.value(next(lp.component_data_objects(pyo.Objective)))
    costs = cost_of(dsirp.proposition_1, leads), cost_of(dsirp.exact_rule, leads), optimum
    print(f"{leads!s:<10}" + "".join(f"{cost:>15.3f}" for cost in costs))
