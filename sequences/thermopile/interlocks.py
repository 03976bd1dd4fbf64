"""What is watched during a thermopile calibration."""

from metrology.units import ZERO_CELSIUS
from sequences.interlocks import Follows, Interlock, Levels, Limit, Unchanging
from sequences.thermopile.rig import ENDS, ThermopileRig

_FROZEN_AFTER = 240.0  # s
_BATH_MOVES = 3.0  # K; a sensor in a bath that moves this far must follow it
_SENSOR_STAYS = 0.05  # K; one that moves less has stood still


class _Responds:
    """An open input does not always overload: it can also rest at any small voltage."""

    kind = "sensor"

    def __init__(self, sensitivity: float) -> None:
        self._follows = Follows("voltage", "difference", _BATH_MOVES, _SENSOR_STAYS * sensitivity)

    def complaint(self, levels: Levels, time: float) -> str | None:
        seen = {"voltage": levels["voltage"], "difference": levels["bath_a"] - levels["bath_b"]}
        if self._follows.complaint(seen, time) is None:
            return None
        return "the thermopile is open or shorted: its voltage stood still while the baths moved"


def interlocks(rig: ThermopileRig) -> list[Interlock]:
    wiring, probes = rig.wiring, dict.fromkeys(rig.probe_levels)
    baths = [f"bath_{end}" for end in ENDS]
    low, high = wiring.limits.min_temperature, wiring.limits.max_temperature
    found: list[Interlock] = [
        Limit("temperature", level, "K", low, high, margin=1.0) for level in (*baths, *probes)
    ]
    found += [Unchanging(level, _FROZEN_AFTER) for level in probes]
    if not wiring.one_probe:
        pairs = zip(probes, baths, strict=True)
        found += [Follows(probe, bath, _BATH_MOVES, _SENSOR_STAYS) for probe, bath in pairs]
    return [*found, _Responds(wiring.standard_sensitivity(ZERO_CELSIUS))]
