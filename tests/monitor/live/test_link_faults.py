from benchmarks.link_faults import KINDS, MARGIN, Bedside
from drivers.link.gap_filler import GapFiller


def started():
    bedside = Bedside(seed=0)
    bedside.suffer("bursts", 0, rest_s=20)
    return bedside


def test_each_kind_of_fault_is_withheld_and_heals_with_no_wrong_number():
    bedside, errors = started(), []
    for kind in KINDS:
        outcome = bedside.suffer(kind, 12, rest_s=10)
        assert not outcome.failed, outcome
        errors += outcome.errors
    assert max(map(abs, errors)) <= MARGIN


def test_the_benchmark_notices_a_link_that_does_not_heal(monkeypatch):
    bedside = started()
    monkeypatch.setattr(GapFiller, "receive", lambda *_: None)
    assert bedside.suffer("silence", 4, rest_s=3).failed
