"""Fit hard problems, and judge each by an independent answer: python -m benchmarks.campaign."""

import argparse
import collections
import contextlib
import multiprocessing
import os
import sys

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks.campaign import kinds
from benchmarks.campaign.explained import EXPLAINED
from benchmarks.campaign.trial import Outcome, Verdict

SEEDS_A_TASK = 50
HEADINGS = ["Kind", "Problems", *(verdict.value for verdict in Verdict), "df judged"]


def print_table(outcomes: dict[int, Outcome]) -> None:
    counts: dict[str, collections.Counter] = collections.defaultdict(collections.Counter)
    for seed, outcome in outcomes.items():
        for name in (kinds.kind_of(seed), "all"):
            counts[name].update(["Problems", outcome.verdict.value])
            counts[name]["df judged"] += outcome.is_df_judged
    print(f"| {' | '.join(HEADINGS)} |\n{'|---' * len(HEADINGS)}|")
    for name in filter(counts.__contains__, [*kinds.KINDS, "all"]):
        print(f"| {name} | {' | '.join(f'{counts[name][h]:,}' for h in HEADINGS[1:])} |")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.campaign", description=__doc__)
    parser.add_argument("--problems", type=int, default=100_000, metavar="N")
    parser.add_argument("--jobs", type=int, default=1, metavar="J", help="processes")
    parser.add_argument("--only", choices=kinds.KINDS, metavar="KIND", help=", ".join(kinds.KINDS))
    parser.add_argument("--first", type=int, default=0, metavar="S", help="the seed to start from")
    parser.add_argument("--seed", type=int, metavar="S", help="replay this one problem")
    parser.add_argument("--list", action="store_true", help="list all that are not right")
    arguments = parser.parse_args()
    if min(arguments.problems, arguments.jobs) < 1 or min(arguments.first, arguments.seed or 0) < 0:
        parser.error("--problems and --jobs must be at least 1, and seeds at least 0")

    is_replay = arguments.seed is not None
    seeds = kinds.seeds(arguments.first, arguments.problems, arguments.only)
    seeds = [arguments.seed] if is_replay else seeds
    outcomes = {}
    with contextlib.ExitStack() as stack:
        results = map(kinds.outcome_of, seeds)
        if arguments.jobs > 1:
            pool = stack.enter_context(multiprocessing.Pool(arguments.jobs))
            results = pool.imap(kinds.outcome_of, seeds, SEEDS_A_TASK)
        for seed, outcome in zip(seeds, results, strict=True):
            outcomes[seed] = outcome
            is_listed = arguments.list and outcome.verdict is not Verdict.RIGHT
            if is_replay or is_listed or outcome.verdict is Verdict.WRONG:
                heading = f"{outcome.verdict.value}: seed {seed}, {kinds.kind_of(seed)}"
                print(f"{heading}: {outcome.reason} [{outcome.problem}]", flush=True)
            if outcome.verdict is Verdict.WRONG and seed in EXPLAINED:
                print(f"    Explained: {EXPLAINED[seed]}")
    if not is_replay:
        print_table(outcomes)
    wrong = {seed for seed, outcome in outcomes.items() if outcome.verdict is Verdict.WRONG}
    return int(bool(wrong - EXPLAINED.keys()))


if __name__ == "__main__":
    sys.exit(main())
