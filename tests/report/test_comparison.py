"""The baseline gate, on records: what is a regression, and what an update keeps."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pytest_mms import assert_exact, assert_order, assert_spectral, manufacture, run_study
from pytest_mms.report import text
from pytest_mms.report.baseline import file
from pytest_mms.report.baseline.gate import Gate
from pytest_mms.report.draws import merged

GATE = Gate(max_order_drop=0.05, max_error_growth=1.25)
REQUIRING = replace(GATE, required=True)
UPDATING = replace(GATE, required=True, updating=True)
SCALAR = manufacture("k*u", "x*y", params={"k": 2})
TENSOR = manufacture("trace(k)*u", "x*y", params={"k": [[2, 0], [0, 3]]})


def study(size=1, slope=2, problem=SCALAR, keys=("u",), order=2, levels=(8, 16, 32), **keywords):
    def solver(_, n):
        return dict.fromkeys(keys, size / n**slope)

    result = run_study(solver, problem, order=order, levels=list(levels), explain=False, **keywords)
    return replace(result._record, key="test", outcome="passed")


def table(size, *h):
    return assert_order(h, [size * x**2 for x in h], 2)._record


def compared(before, now, gate=GATE):
    """The state and the details, with the entry as it comes back from the file."""
    result = gate.compare(now, json.loads(json.dumps(file.entry(before))))
    return result.state, "\n".join(result.details)


def update(entries, record):
    comparison = UPDATING.compare(record, entries.get(record.key))
    return file.updated(entries, [replace(record, baseline=comparison)])


@pytest.mark.parametrize(
    ("change", "state", "message"),
    [
        ({"size": 1.2, "slope": 2.03}, "same", ""),
        ({"slope": 1.92}, "regressed", "order dropped from 2.00 to 1.92"),
        ({"slope": 1.92, "levels": (10, 20, 40)}, "regressed", "order dropped"),
        ({"size": 1.5}, "regressed", "1.50 times"),
        ({"size": 1.5, "levels": (8, 16, 32, 64)}, "regressed", "the error grew"),
        ({"order": 1}, "regressed", "expected order was lowered from 2 to 1"),
        ({"slope": 1}, "regressed", "it passed when it was recorded, but now: fail (lower-order)"),
        ({"size": 0.5}, "improved", "the error fell"),
        ({"slope": 3}, "improved", "the order rose from 2.00 to 3.00"),
        ({"slope": 3, "order": 3}, "improved", "expected order was raised from 2 to 3"),
        ({"size": 9, "levels": (10, 20, 40)}, "changed", "the ladder changed, so only the order"),
        ({"size": 9, "problem": SCALAR.with_params(k=2.1)}, "changed", "the problem changed"),
        ({"size": 9, "problem": manufacture("u", "x")}, "changed", "the problem changed"),
        ({"keys": ["T"]}, "changed", "it was recorded as u"),
    ],
)
def test_what_a_change_amounts_to(change, state, message):
    found, details = compared(study(), study(**change))
    assert found == state
    assert message in details
    accepted = "changed" if state == "regressed" else state
    assert compared(study(), study(**change), UPDATING) == (accepted, details)


def test_the_limits_can_be_widened():
    assert compared(study(), study(slope=1.92, size=1.2), Gate(0.1, 2))[0] == "same"


def test_an_order_may_settle_only_on_another_ladder():
    assert compared(study(slope=2.2), study(size=0.1))[0] == "regressed"
    assert compared(study(slope=2.2), study(levels=(10, 20, 40)))[0] == "changed"
    assert compared(study(slope=3), study(levels=(10, 20, 40)))[0] == "regressed"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({}, {"problem": SCALAR.with_params(k=2.0)}),
        ({"problem": SCALAR.with_params(k=0.3)}, {"problem": SCALAR.with_params(k=0.1 + 0.2)}),
        ({"problem": TENSOR}, {"problem": TENSOR.with_params(k=np.diag([2.0, 3]))}),
        ({}, {"keys": ["temperature"]}),
        ({"keys": ["u, L2"]}, {"keys": ["T, L2"]}),
        ({"keys": ["u, L2", "u, H1"]}, {"keys": ["T, H1", "T, L2"]}),
        ({}, {"levels": (4, 8, 16, 32)}),
        ({}, {"levels": (16, 24, 32)}),
        ({}, {"h": lambda n: 2 / n}),
        ({}, {"levels": (9, 17, 33), "h": lambda n: 1 / (n - 1), "tol": 0.3}),
    ],
)
def test_errors_are_matched_by_value_and_not_by_spelling(before, after):
    gate = replace(REQUIRING, max_order_drop=0.3)
    assert compared(study(**before), study(**after), gate)[0] in ("same", "changed")
    assert "the error grew" in compared(study(**before), study(50, **after), gate)[1]


def test_numbered_levels_are_matched_by_their_size():
    assert compared(table(1, 4, 2, 1), table(1, 8, 4, 2, 1))[0] == "changed"
    assert "50.00 times" in compared(table(1, 4, 2, 1), table(50, 8, 4, 2, 1))[1]


def test_errors_in_another_norm_are_not_compared():
    assert compared(study(keys=["u, L2"]), study(50, keys=["u, H1"]))[0] == "changed"


def test_round_off_levels_are_not_compared():
    def ending_at(noise):
        return assert_order([16, 8, 4, 2, 1], [1e-6, 1e-9, 1e-12, noise, 3 * noise], 9.97, scale=1)

    assert compared(ending_at(2e-14)._record, ending_at(9e-14)._record)[0] == "same"


def test_a_claim_may_not_be_weakened():
    exact = assert_exact(lambda n: 1e-16, levels=[8, 16, 32])._record
    spectral = assert_spectral(lambda n: 2.0**-n, levels=range(4, 32, 4))._record
    assert "weakened from exact to spectral" in compared(exact, spectral)[1]
    assert compared(spectral, study())[0] == "regressed"
    assert compared(study(), exact)[0] == "changed"


def test_a_derivative_study_is_held_like_an_order_study():
    before, now = (replace(study(slope=slope), kind="derivative") for slope in (2, 1.92))
    assert "order dropped" in compared(before, now)[1]


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [("up", "u", "p: this quantity is on record, but"), ("u", "up", "p: this quantity has no")],
)
def test_a_new_or_dropped_quantity_fails_only_when_required(before, after, message):
    for gate, state in ((GATE, "changed"), (REQUIRING, "missing"), (UPDATING, "changed")):
        found, details = compared(study(keys=before), study(keys=after), gate)
        assert found == state
        assert message in details


def test_a_study_without_an_entry():
    states = [gate.compare(study(), None).state for gate in (GATE, REQUIRING, UPDATING)]
    assert states == ["new", "missing", "new"]
    assert REQUIRING.compare(study(slope=1), None) is None


def test_a_failure_that_the_user_sees_is_not_reported_again():
    entry, failing = file.entry(study()), study(slope=1)
    assert GATE.compare(failing, entry, test_passed=False).state == "skipped"
    assert GATE.compare(replace(failing, anticipated=True), entry).state == "skipped"


def test_random_draws_are_held_to_the_lowest_order_on_record():
    def drawn(size, *slopes):
        return merged([study(size, slope) for slope in slopes], 0)

    before = drawn(1, 2, 2.1, 2.2)
    unlucky = drawn(100, 1.91, 1.99, 2)
    assert compared(before, unlucky)[0] == "same"
    assert compared(before, drawn(1, 1.91, 1.92, 2.2))[0] == "regressed"
    assert update(update({}, before), unlucky) == update({}, before)


def test_old_errors_are_shown_beside_the_new():
    now = study(2, levels=(16, 32, 64))
    shown = text.beside_baseline(replace(now, baseline=GATE.compare(now, file.entry(study()))))
    assert [line.split() for line in shown.splitlines()[-3:]] == [
        ["16", "3.91e-03", "7.81e-03"],
        ["32", "9.77e-04", "1.95e-03"],
        ["64", "-", "4.88e-04"],
    ]


def test_an_update_accepts_a_failure_and_keeps_the_good_figures():
    entries = update(update({}, study()), study(slope=1))
    assert entries["test"] == file.entry(study()) | {"failure_accepted": True}
    assert GATE.compare(study(slope=1), entries["test"]).state == "skipped"
    assert GATE.compare(study(), entries["test"]).details == ["it passes again"]
    assert GATE.compare(study(50), entries["test"]).state == "regressed"
    assert update(entries, study()) == update({}, study())


def test_an_update_records_only_passing_studies_of_passing_tests():
    entries = update({}, study())
    assert update({}, study(slope=1)) == {}
    assert update(entries, replace(study(3), outcome="failed")) == entries
    assert update(entries, study(1 + 1e-9)) == entries
    assert update(entries, study(3)) == {"test": file.entry(study(3))}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[:50], "not valid JSON"),
        (lambda text: "", "not valid JSON"),
        (lambda text: f"<<<<<<< HEAD\n{text}=======\n>>>>>>> other\n", "merge conflict"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "newer"),
        (lambda text: text.replace('"order": 2.0', '"order": "two"'), "damaged"),
        (lambda text: text.replace('"levels"', '"steps"'), "damaged"),
        (lambda text: text.replace("mms baseline", "mms report"), "not a pytest-mms baseline"),
        (lambda text: "[]", "not a pytest-mms baseline"),
    ],
)
def test_a_file_that_cannot_be_used(tmp_path, damage, message):
    path = tmp_path / "baseline.json"
    file.save(path, update({}, study()))
    assert file.load(path) == update({}, study())
    path.write_text(damage(path.read_text()))
    with pytest.raises(file.BaselineError, match=f"baseline.json.*{message}"):
        file.load(path)
