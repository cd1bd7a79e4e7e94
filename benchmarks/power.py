"""Whether the advised number of rows settles an experiment's questions, and is not lavish."""

from statistics import fmean, median

from benchmarks import reporting
from simulations.power import LEAST_SETTLED, MOST_SETTLED_BY_A_FIFTH, trials

LABS = range(1_000, 1_100)  # none of which was used to calibrate the method


def section() -> str:
    rows = []
    for k in (1, 3):
        found = trials(k, LABS)
        settled = fmean(trial.settled for trial in found)
        by_a_fifth = fmean(trial.settled_by_a_fifth for trial in found)
        weak = fmean(trial.has_weak_edge for trial in found)
        is_met = settled >= LEAST_SETTLED and by_a_fifth < MOST_SETTLED_BY_A_FIFTH
        advised = f"{median(trial.rows for trial in found):g}"
        shares = (f"{share:.0%}" for share in (weak, settled, by_a_fifth))
        rows.append((k, len(found), advised, *shares, "met" if is_met else "MISSED"))
    columns = ("k", "Studies", "Median rows", "An edge too weak", "Settled", "With a fifth", "")
    method = (
        f"The first experiment of a study in each of the knockout labs {LABS[0]} to {LABS[-1]}. It "
        "is settled if `orient` directs all its questions rightly, even those called too weak.\n"
        f"The target is at least {LEAST_SETTLED:.0%} with the advised rows, and under "
        f"{MOST_SETTLED_BY_A_FIFTH:.0%} with a fifth of them."
    )
    return "\n\n".join(
        ("## How many rows an experiment needs", method, reporting.table(columns, rows))
    )


if __name__ == "__main__":
    print(section())
