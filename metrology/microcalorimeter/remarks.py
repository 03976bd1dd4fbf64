"""What a reader should know about one frequency."""

from dataclasses import dataclass, field

from metrology.microcalorimeter.stretches import name_frequency

_MOST_OF_A_KIND = 3


@dataclass
class Remarks:
    """Clauses, each under a flag and a frequency."""

    _said: dict[tuple[str, float], list[str]] = field(default_factory=dict)

    def add(self, frequency: float, flag: str, sentence: str) -> None:
        said = self._said.setdefault((flag, frequency), [])
        if sentence not in said:
            said.append(sentence)

    def flags(self, frequency: float) -> list[str]:
        return [flag for flag, at in self._said if at == frequency]

    def warnings(self) -> list[str]:
        """A sentence that holds at several frequencies is said once."""
        places: dict[str, list[float]] = {}
        for (_, frequency), said in self._said.items():
            more = len(said) - _MOST_OF_A_KIND
            rest = [f"{more} more like that"] if more > 0 else []
            places.setdefault("; ".join(said[:_MOST_OF_A_KIND] + rest), []).append(frequency)
        return [f"At {', '.join(map(name_frequency, at))}: {text}." for text, at in places.items()]
