"""What more time buys on 1,000 generated sites."""

import dsirp

instance = dsirp.generate(1000, layout="clustered", seed=1)

print(f"{'seconds':>8}{'cost':>14}{'routes':>8}{'sites that run out':>20}")
for seconds in (1, 3, 10):
    result = dsirp.solve(instance, time_limit=seconds)
    short = sum(site.runs_out_at is not None for site in result.evaluation.sites)
    print(f"{seconds:>8}{result.cost:>14,.0f}{len(result.plan.routes):>8}{short:>20}")
