"""Score the verdict on files of labelled ladders, beside the two usual rules.

    python benchmarks/verdict.py [FILE ...] [--first N] [--list]

A file is a JSON list of ladders with `id`, `truth` ("correct" or "defective"), `expected_order`,
`h`, `errors` (null for a non-finite one) and, optionally, `scale` and `dtype`.
"""

import argparse
import json
from pathlib import Path

import numpy as np
from pytest_mms.analysis.fit import fitted_order, local_orders
from pytest_mms.analysis.order.rule import judge, tolerance

OWN_LADDERS = Path(__file__).parents[1] / "tests/data/solver-ladders.json"


def load(path, first=None):
    ladders = json.loads(Path(path).read_text(encoding="utf-8"))
    for ladder in ladders:
        for key in ("h", "errors"):
            ladder[key] = np.array(ladder[key][:first], dtype=float)
    return ladders


def verdict(ladder):
    known = {key: ladder[key] for key in ("scale", "dtype") if key in ladder}
    return judge(ladder["h"], ladder["errors"], ladder["expected_order"], **known)


def reaches(ladder, observed):
    order = ladder["expected_order"]
    return observed >= order - tolerance(order, None)


def all_levels_slope(ladder):
    with np.errstate(all="ignore"):
        return reaches(ladder, fitted_order(ladder["h"], ladder["errors"]))


def last_pair(ladder):
    return reaches(ladder, local_orders(ladder["h"], ladder["errors"])[-1])


def mistakes(ladders, rule=verdict):
    """The false alarms and the misses of a rule."""
    wrong = [each for each in ladders if bool(rule(each)) != (each["truth"] == "correct")]
    return [[each for each in wrong if each["truth"] == t] for t in ("correct", "defective")]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", default=[OWN_LADDERS])
    parser.add_argument("--first", type=int, help="use only the first N levels")
    parser.add_argument("--list", action="store_true", help="list the verdict's mistakes")
    args = parser.parse_args()
    for path in args.files:
        ladders = load(path, args.first)
        correct = sum(each["truth"] == "correct" for each in ladders)
        print(f"{Path(path).name}: {correct} correct, {len(ladders) - correct} defective")
        for rule in (verdict, all_levels_slope, last_pair):
            alarms, misses = mistakes(ladders, rule)
            print(f"  {rule.__name__:18}{len(alarms):4} false alarms{len(misses):4} misses")
        for group in mistakes(ladders) if args.list else ():
            for each in group:
                steps = " ".join(f"{p:.2f}" for p in local_orders(each["h"], each["errors"]))
                print(
                    f"    {each['id']} ({each['expected_order']}): {verdict(each).cause}: {steps}"
                )


if __name__ == "__main__":
    main()
