"""Each policy's shortage or cost as a share of the default's. Usage: python benchmarks/policy_table.py [SEED ...]"""

import sys
import tempfile
import warnings
from pathlib import Path

from aquibank import scenarios, studies

FUTURES = 400
POLICIES = ("max-value+min-cost", "min-fill-time+max-duration", "paced", "lookahead")


def cases() -> dict[str, scenarios.Scenario]:
    drought = scenarios.load("drought")
    return {
        "plain": drought,
        "limited": drought.replace({"aquifers.C.annual_take_limit": 30, "aquifers.D.annual_take_limit": 50}),
        "delayed": drought.replace({"aquifers.C.delay_months": 12, "aquifers.D.delay_months": 18}),
        "real-banks": scenarios.load("real-banks"),
        "priced": drought.replace({"shortage_cost": [[0, 300], [0.1, 800], [0.25, 3000]]}),
    }


def mean(scenario: scenarios.Scenario, policy: object, seeds: list[int]) -> float:
    """Of the cost where shortage is priced, and otherwise of the shortage."""
    runs = [studies.run(scenario, policy=policy, realizations=FUTURES, seed=s, trajectories=0) for s in seeds]
    return sum(run["total_cost" if "total_shortage_cost" in run else "total_shortage"].mean().item() for run in runs)


def main(seeds: list[int]) -> None:
    warnings.simplefilter("ignore")
    table = cases()
    default = {name: mean(scenario, None, seeds) for name, scenario in table.items()}
    print(f"| Policy | {' | '.join(table)} |\n" + "|---" * (len(table) + 1) + "|")
    for policy in POLICIES:
        shares = [f"{mean(scenario, policy, seeds) / default[name]:.2f}" for name, scenario in table.items()]
        print(f"| `{policy}` | {' | '.join(shares)} |", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "tuned.yaml")
        studies.tune(table["priced"], policy="paced", realizations=FUTURES, seed=max(seeds) + 1, save=file)
        share = mean(scenarios.load(file), None, seeds) / default["priced"]
    print(f"`paced`, tuned on other futures, costs {share:.2f} of the default where shortage is priced.")


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or [1, 2])
