"""Change one token of a right solver, and count how often a failing study points at the change.

    python benchmarks/mutants/run.py [--set development|held-out] [--seed N] [--count N]
                                     [--solver NAME] [--list] [--repair]

The solvers take turns until `count` mutants have failed their study. Those that pass, raise or
hang are counted apart, since there is no failure to explain. A mutant with any false finding
counts as false; score.py holds the rule. With --repair the search for an edit is scored instead.
"""

import argparse
import importlib
import itertools
import os
import random
import resource
import signal
import statistics
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import mutate
import score
from pytest_mms import run_study

HANG_SECONDS = 2
MEMORY_BYTES = 4 * 2**30
GRADES = ("false", "true", "vague", "unscored")  # A mutant takes the first that it has.


class Hang(BaseException):
    """Not an Exception, so that nothing on its way out can take it for the solver's own."""


def on_alarm(*_):
    raise Hang


def load(path, source):
    """Import a source from a real file, in which the repair search can find it."""
    path.write_text(source)
    importlib.invalidate_caches()
    return importlib.import_module(path.stem)


def screen(path, source, settings):
    """Whether the plain study "passes", "fails", "raises" or "hangs"."""
    signal.setitimer(signal.ITIMER_PROF, HANG_SECONDS)
    try:
        study = run_study(load(path, source).solve, **settings, explain=False)
    except Hang:
        return "hangs"
    except Exception:
        return "raises"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return "passes" if study.passed else "fails"


def failing_mutants(original, settings, folder, seed, apart):
    """Yield the module, line and tag of each failing mutant, and count the others in `apart`."""
    source = original.read_text()
    run = run_study(load(folder / original.name, source).solve, **settings)
    if not run.passed:
        raise RuntimeError(f"{original.stem} must pass before it is mutated:\n{run}")
    tags = score.tags(source, settings["problem"].terms)
    rng = random.Random(f"{seed} {original.stem}")
    for number, (line, mutant) in enumerate(mutate.mutants(source, tags, rng)):
        path = folder / f"{original.stem}_{number}.py"
        outcome = screen(path, mutant, settings)
        if outcome == "fails":
            yield original, sys.modules[path.stem], line, tags[line]
        else:
            apart[outcome] += 1


def explain(module, settings, tag):
    findings = run_study(module.solve, **settings, explain=True).findings
    grades = [score.grade(finding, tag, settings["problem"].terms) for finding in findings]
    said = [f"{g} [{f.kind}, {f.term}] {f.message}" for g, f in zip(grades, findings, strict=True)]
    return min(grades, key=GRADES.index, default="nothing"), said


def repair(module, settings, line):
    study = run_study(
        module.solve, **settings, repair=True, sources=[module.__name__], explain=False
    )
    edits = [finding for finding in study.findings if finding.kind == "edit"]
    said = [f"line {edit.line}: {edit.after.strip()}" for edit in edits]
    if any(Path(e.path).stem == module.__name__ and e.line == line for e in edits):
        return "faulty line", said
    return "only wrong lines" if edits else "nothing", said


def processor_time():
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def take_turns(iterators):
    return filter(None, itertools.chain.from_iterable(itertools.zip_longest(*iterators)))


def main(options, folder):
    package = importlib.import_module(options.set.replace("-", "_"))
    names = [options.solver] if options.solver else list(package.STUDIES)
    apart = Counter()
    streams = []
    for name in names:
        original = Path(package.__file__).with_name(f"{name}.py")
        settings = package.STUDIES[name]
        streams.append(failing_mutants(original, settings, folder, options.seed, apart))

    outcomes = {name: Counter() for name in names}
    seconds = []
    for original, module, line, tag in itertools.islice(take_turns(streams), options.count):
        settings = package.STUDIES[original.stem]
        start = processor_time()
        if options.repair:
            outcome, said = repair(module, settings, line)
        else:
            outcome, said = explain(module, settings, tag)
        seconds.append(processor_time() - start)
        outcomes[original.stem][outcome] += 1
        if options.list:
            print(f"{outcome.upper()}  {module.__name__}, line {line}, {seconds[-1]:.1f} s")
            for sign, path in ("-", original), ("+", Path(module.__file__)):
                print(f"  {sign} {path.read_text().splitlines()[line - 1].strip()}")
            print("".join(f"    {text}\n" for text in said), flush=True)

    for name, counts in outcomes.items():
        print(f"{name:22}", ", ".join(f"{key} {n}" for key, n in sorted(counts.items())))
    print(f"\n{len(seconds)} mutants fail. Apart:", ", ".join(f"{k} {n}" for k, n in apart.items()))
    for outcome, n in sum(outcomes.values(), Counter()).most_common():
        print(f"{outcome:22} {n:4} {n / len(seconds):5.0%}")
    print(f"median processor time  {statistics.median(seconds):.2f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--set", choices=["development", "held-out"], default="development")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--count", type=int, default=100, help="the number of failing mutants")
    parser.add_argument("--solver", help="the module name of one solver of the set")
    parser.add_argument("--list", action="store_true", help="show each mutant and its findings")
    parser.add_argument("--repair", action="store_true", help="score the search for an edit")
    warnings.simplefilter("ignore")  # Mutants overflow and divide by zero.
    signal.signal(signal.SIGPROF, on_alarm)
    _, hard_limit = resource.getrlimit(resource.RLIMIT_AS)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, hard_limit))
    with tempfile.TemporaryDirectory() as temporary:
        sys.path.insert(0, temporary)
        main(parser.parse_args(), Path(temporary))
