"""Choosing among several measurements of one vital sign."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from drivers.source import Vital

_PREFERRED_FOR_S = 10.0


class Candidate(NamedTuple):
    vital: Vital
    rank: float
    """The lowest is the most direct measurement."""


def best_of(candidates: Iterable[Candidate]) -> list[Candidate]:
    """For each name the best one that has a value, or else one that says "no value"."""
    best: dict[str, Candidate] = {}
    for vital, rank in candidates:
        if vital.value is None:
            best.setdefault(vital.name, Candidate(vital, math.inf))
        elif vital.name not in best or rank < best[vital.name].rank:
            best[vital.name] = Candidate(vital, rank)
    return list(best.values())


class VitalChoice:
    """Where measurements come in separate messages, a lesser one waits for a better one to end."""

    def __init__(self) -> None:
        self._chosen: dict[str, tuple[float, float]] = {}

    def choose(self, candidates: Iterable[Candidate], now: float) -> list[Vital]:
        eligible = []
        for candidate in candidates:
            rank, at = self._chosen.get(candidate.vital.name, (math.inf, now))
            if candidate.rank <= rank or now - at > _PREFERRED_FOR_S:
                eligible.append(candidate)
        best = best_of(eligible)
        self._chosen |= {vital.name: (rank, now) for vital, rank in best}
        return [vital for vital, _ in best]
