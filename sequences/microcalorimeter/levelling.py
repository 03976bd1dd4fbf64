"""The generators' levels at which the sensor reads the same under HF and LF."""

from statistics import fmean

from sequences.errors import StepError
from sequences.microcalorimeter.chain import Chain, Path
from sequences.microcalorimeter.recipe import MicrocalorimeterRecipe
from sequences.session import Session

LEVELLING = "levelling"
"""The kind of record, one for each setting tried. The last has the meta `levelled`."""

_READINGS = 3
_FIRST_TRY = 0.25  # of the power, as nothing is known yet of the path's gain
_LARGEST_RISE = 8.0
_NO_OUTPUT = 0.02  # of what the level should give
_COARSE = 0.004  # near enough for LF to take over: HF moves in steps of 0.23 %


class Levelling:
    """HF is brought near the reference power, and the finer LF then to what HF gives."""

    def __init__(
        self, session: Session, chain: Chain, recipe: MicrocalorimeterRecipe, hertz: float
    ) -> None:
        self._session = session
        self._chain = chain
        self._recipe = recipe
        self._hertz = hertz
        self._zero = 0.0

    def level(self, sensitivity: float) -> None:
        recipe, session = self._recipe, self._session
        self._chain.switch_off(session)
        self._zero = self._output("off", 0.0)
        first, reference = self._try("lf", recipe.power)
        if not 0.5 < abs(reference) / (first * sensitivity) < 2:
            raise self._failure(
                f"{1e3 * first:.3g} mW of LF gives {1e6 * reference:.3g} µV from the sensor, "
                f"not about {1e6 * first * sensitivity:.3g} µV; check the sensor, the switch, "
                "hf_position and sensor_sensitivity"
            )
        hf_level, hf_output = self._approach("hf", _FIRST_TRY * first, reference, _COARSE)
        lf_level, lf_output = self._approach(
            "lf", first * hf_output / reference, hf_output, recipe.levelling.tolerance
        )
        self._chain.switch_off(session)
        levelled = {"hf_level": hf_level, "lf_level": lf_level, "zero": self._zero}
        levelled |= {"hf_output": hf_output, "lf_output": lf_output}
        session.record(LEVELLING, {}, {"frequency": self._hertz, "levelled": levelled})

    def _approach(
        self, path: Path, watts: float, target: float, tolerance: float
    ) -> tuple[float, float]:
        source, tries = self._chain.sources[path], self._recipe.levelling.tries
        for _ in range(tries):
            level, output = self._try(path, watts)
            ratio = output / target
            if abs(ratio - 1) <= tolerance:
                return level, output
            if ratio < _NO_OUTPUT * level / self._recipe.power:
                raise self._failure(
                    f"the sensor does not answer to {source.name}; check the switch and the cables"
                )
            if level / ratio > source.max_power:
                raise self._failure(
                    f"{source.name} would need {1e3 * level / ratio:.3g} mW, and its max_power is "
                    f"{1e3 * source.max_power:.3g} mW; check the line, or lower the recipe's power"
                )
            watts = level * min(1 / ratio, _LARGEST_RISE)
        raise self._failure(
            f"after {tries} tries the sensor's output under {path.upper()} is still "
            f"{100 * (ratio - 1):+.3f} % off, and {100 * tolerance:g} % is allowed"
        )

    def _try(self, path: Path, watts: float) -> tuple[float, float]:
        hertz = self._hertz if path == "hf" else self._recipe.reference_frequency
        self._session.phase(f"{path.upper()} at {1e3 * watts:.4f} mW")
        watts = min(watts, self._chain.sources[path].max_power)
        level = self._chain.feed(self._session, path, hertz, watts)
        return level, self._output(path, level) - self._zero

    def _output(self, power: str, level: float) -> float:
        outputs = [self._session.look()["sensor_output"] for _ in range(_READINGS)]
        meta = {"frequency": self._hertz, "power": power, "source_power": level}
        self._session.record(LEVELLING, {"sensor_output": outputs}, meta, [self._chain.sensor])
        return fmean(outputs)

    def _failure(self, cause: str) -> StepError:
        return StepError(f"levelling failed: {cause}")
