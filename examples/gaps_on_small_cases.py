"""How far each search ends from the proven optimum, on bundled cases of five sites."""

import dsirp

print(f"{'case':<12}{'status':<10}{'bound':>12}{'paper':>10}{'avns':>10}")
for name in ("paper-5", "dual-5", "rationed-5"):
    instance = dsirp.example(name)
    proof = dsirp.solve(instance, "exact", time_limit=60).plan
    bound = proof.lower_bound  # the optimum, when the status is "optimal"
    gaps = [dsirp.solve(instance, method).cost / bound - 1 for method in ("paper", "avns")]
    print(f"{name:<12}{proof.status:<10}{bound:>12,.2f}" + "".join(f"{g:>z10.2%}" for g in gaps))
