"""The errors of ΔT that have one sign: which apply, and what to state of any left uncorrected."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from metrology.results import Quantity
from metrology.seebeck import probes
from metrology.seebeck.apparatus import LEADS, Apparatus
from metrology.seebeck.sample import Sample
from metrology.seebeck.sweep import Sweep

_K95 = 1.96


@dataclass(frozen=True)
class OneSided:
    """The errors of ΔT that have one sign, by source. Each is a stated limit, or is derived."""

    limits: dict[str, float]
    """Positive if the thermometers overstate ΔT."""
    drops: dict[str, probes.Drop]
    correct: bool | None

    def is_corrected(self, source: str) -> bool:
        if source in self.limits:
            return bool(self.correct)
        return self.drops[source].stated and self.correct is not False

    def expected(self, source: str) -> float:
        """The share by which it makes the thermometers overstate ΔT."""
        if source in self.limits:
            return self.limits[source] / 2
        return self.drops[source].mean_power(-1 if source == "cold_finger" else 1) - 1

    def overstatement(self, sources: Collection[str]) -> float:
        """What these do together."""
        stated = sum(self.expected(each) for each in sources if each in self.limits)
        derived = math.prod(1 + self.expected(each) for each in sources if each in self.drops)
        return (1 + stated) * derived - 1


def one_sided_errors(
    sweep: Sweep,
    apparatus: Apparatus,
    sample: Sample,
    conductivity: float | None,
    resistivity: float | None,
) -> OneSided:
    rig, kelvin, limits, drops = apparatus.probes, sweep.temperature, {}, {}
    # Thermocouples whose legs carry the voltage are on the bar. A bench file that limits the cold
    # finger and says nothing of the joints means that there are none.
    perhaps_in_blocks = list(sweep.lines) == [LEADS] and not rig.limits_cold_finger
    in_blocks = rig.thermometers_in == "blocks" if rig.thermometers_in else perhaps_in_blocks
    if "contact" in rig.model_fields_set:
        limits["probe_contact"] = rig.contact
    elif (
        in_blocks and conductivity and conductivity > probes.least_conductivity(resistivity, kelvin)
    ):
        drops["probe_contact"] = probes.joints(rig, sample, conductivity, is_known=True)
    elif in_blocks:
        guess = probes.guessed_conductivity(resistivity, kelvin)
        drops["probe_contact"] = probes.joints(rig, sample, guess, is_known=False)
    if rig.limits_cold_finger:
        limits["cold_finger"] = -rig.cold_finger_at(kelvin)
    else:
        drops["cold_finger"] = probes.cold_finger(apparatus, kelvin)
    return OneSided(limits, drops, rig.correct)


def uncorrected(
    corrected: Quantity, value: float, one_sided: OneSided, left: Sequence[str]
) -> Quantity:
    """The value with these errors `left` in. Its u holds their bias; its interval is lopsided."""
    bias = value - corrected.value
    if abs(bias) <= 1e-9 * corrected.u:
        return corrected
    u = math.hypot(corrected.u, bias)
    budget = {source: share * (corrected.u / u) ** 2 for source, share in corrected.budget.items()}
    larger = max(left, key=lambda source: abs(one_sided.expected(source)))
    budget[larger] = budget.get(larger, 0.0) + (bias / u) ** 2
    # A derived error may be absent, as when air was assumed of a vacuum. The others then remain.
    margin = 0.0
    if any(source in one_sided.drops for source in left):
        margin = _K95 * u * math.sqrt(sum(max(s, 0) for n, s in budget.items() if n not in left))
    extra = {key: each for key, each in corrected.extra.items() if key != "gum_agrees"}
    low, high = min(corrected.low, value - margin), max(corrected.high, value + margin)
    return replace(
        corrected, value=value, u=u, low=low, high=high, budget=budget, extra=extra | {"bias": bias}
    )
