"""Run several hundred whole studies, and compare them with the stored record of their results.

    python benchmarks/record.py [--write] [--file FILE] [PART ...]

A change that is meant to keep behaviour must leave the record as it is. After a change that is
not, read the differences, then store the new record with --write.
"""

import argparse
import json
import sys
from pathlib import Path

import explain
import numpy as np
import studies
import zoo

STORED = Path(__file__).parents[1] / "tests/data/record.jsonl"
SEEDS = range(300)


def verdicts():
    """A right and a wrong study for each seed, on default and open ladders."""
    for seed in SEEDS:
        for truth, (_, _, run) in zip(
            ("right", "wrong"), studies.studies(seed, list(zoo.FAMILIES)), strict=True
        ):
            with np.errstate(all="ignore"):
                yield f"seed {seed}, {truth}", run()


def findings():
    """Every third of the planted defects, with the search for its cause."""
    for name, family in explain.FAMILIES.items():
        for defect in list(explain.defects(name))[::3]:
            yield f"{name}, {defect}", explain.study_of(family, *defect)[0]


def sensitivities():
    for name, family in explain.FAMILIES.items():
        yield f"{name}, detects", explain.study_of(family, detects=0.01)[0]


PARTS = {part.__name__: part for part in (verdicts, findings, sensitivities)}


def short(numbers):
    """To four digits, with None for a number that is not finite."""
    return [float(f"{x:.4g}") if x is not None and np.isfinite(x) else None for x in numbers]


def entry(part, name, study):
    errors = study.errors if isinstance(study.errors, dict) else {"": study.errors}
    return {
        "part": part,
        "study": name,
        "passed": study.passed,
        "causes": [verdict.cause for verdict in study.verdicts.values()],
        "levels": short(study.levels),
        "errors": short(np.concatenate(list(errors.values()))),
        "findings": [[finding.kind, finding.term] for finding in study.findings],
        "factors": short(finding.factor for finding in study.findings),
        "sensitivity": short(study.sensitivity.values()),
        "round-off": any(verdict.set_aside for verdict in study.verdicts.values()),
    }


def run(parts):
    return [entry(part, name, study) for part in parts for name, study in PARTS[part]()]


def load(path=STORED):
    return [json.loads(line) for line in Path(path).read_text("utf-8").splitlines()]


def differences(old, new):
    """The keys in which two entries differ. Round-off moves small errors between machines."""

    def close(key, absolute=0.0):
        before, after = (np.array(each[key], float) for each in (old, new))
        same_size = before.shape == after.shape
        return same_size and np.allclose(before, after, 0.01, absolute, equal_nan=True)

    same = {key: old[key] == new[key] for key in ("passed", "causes", "levels", "findings")}
    same |= {"factors": close("factors", 1e-3), "sensitivity": close("sensitivity")}
    same["errors"] = old["round-off"] or close("errors", 1e-9)
    return [key for key in same if not same[key]]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--file", type=Path, default=STORED)
    parser.add_argument("--write", action="store_true", help="store the results")
    args = parser.parse_args()
    stored = {each["study"]: each for each in (load(args.file) if args.file.exists() else [])}
    entries, changed = run(args.parts), 0
    for new in entries:
        old = stored.get(new["study"])
        keys = differences(old, new) if old else []
        changed += bool(keys)
        for key in keys:
            print(f"{new['study']}: {key} {old[key]} -> {new[key]}")
    print(f"{changed} of {len(entries)} studies differ from the record")
    if args.write:
        stored |= {each["study"]: each for each in entries}
        lines = [json.dumps(each, separators=(",", ":")) + "\n" for each in stored.values()]
        args.file.write_text("".join(lines), "utf-8")
    return args.write or not changed


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
