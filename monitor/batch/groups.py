"""The groups by which a cohort is scored: the patient's age, and the main anesthetic."""

from collections import Counter
from collections.abc import Iterable, Iterator

from config.names import anesthetics
from config.names.drugs import parse_dose
from config.names.vital_names import AGENTS
from drivers.source import Event, Item, Vital

UNKNOWN = "unknown"
AGE_GROUPS = {"under 18": 18, "18-39": 40, "40-64": 65, "65-79": 80, "80 or more": 999}

# About a third of each agent's MAC, in vol%: less is a trace from the circuit.
_LEAST_AGENT = {"sevoflurane": 0.6, "desflurane": 2.0, "isoflurane": 0.4}
_LEAST_MINUTES = 2


def age_group(age: float | None) -> str:
    return UNKNOWN if age is None else next(name for name, end in AGE_GROUPS.items() if age < end)


class DrugTally:
    """Watches a stream for its main anesthetic."""

    def __init__(self) -> None:
        self._minutes: set[tuple[str, int]] = set()
        self._given: set[str] = set()

    def watch(self, items: Iterable[Item]) -> Iterator[Item]:
        for item in items:
            self.add(item)
            yield item

    def add(self, item: Item) -> None:
        if isinstance(item, Vital) and item.value:
            if item.name in AGENTS and item.value >= _LEAST_AGENT[item.name]:
                self._minutes.add((item.name, int((item.at_s or 0) // 60)))
            elif item.name == "ce_propofol":
                self._given.add(anesthetics.PROPOFOL)
        elif isinstance(item, Event) and item.kind == "drug":
            dose = parse_dose(item.text)
            if dose and dose.amount and (drug := anesthetics.named(dose.drug)):
                self._given.add(drug)

    @property
    def main(self) -> str:
        """An agent that was breathed for minutes counts before whatever was injected."""
        minutes = Counter(agent for agent, _ in self._minutes).most_common(1)
        if minutes and minutes[0][1] >= _LEAST_MINUTES:
            return minutes[0][0]
        hypnotics = self._given - {anesthetics.REMIFENTANIL}
        agents = sorted(hypnotics.intersection(AGENTS))
        if agents or anesthetics.PROPOFOL in hypnotics:
            return agents[0] if agents else anesthetics.PROPOFOL
        return " + ".join(sorted(hypnotics)) or UNKNOWN
