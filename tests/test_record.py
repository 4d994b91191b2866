"""Whole studies give the results that are on record. See benchmarks/record.py."""

import pytest


@pytest.mark.slow
@pytest.mark.parametrize("part", ["verdicts", "findings", "sensitivities"])
def test_studies_are_as_recorded(part):
    pytest.importorskip("skfem")
    pytest.importorskip("fipy")
    import record

    stored = {each["study"]: each for each in record.load() if each["part"] == part}
    entries = record.run([part])
    assert [each["study"] for each in entries] == list(stored)
    # Where a ladder meets round-off, its levels and causes depend on the machine's last bits.
    changed = {
        new["study"]: keys
        for new in entries
        if not (stored[new["study"]]["round-off"] or new["round-off"])
        and (keys := record.differences(stored[new["study"]], new))
    }
    assert changed == {}
