"""The keys of a `harman` recipe, and of its section in a bench file."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bench.files.text import decode
from drivers.roles import Selector, Thermometer, Tracer
from metrology.harman.module import Sizes
from metrology.settings import (
    Current,
    Duration,
    PathText,
    Ratio,
    Resistance,
    SettingError,
    Settings,
    Temperature,
    TemperatureDifference,
    in_units,
)
from sequences.recipe import Recipe
from sequences.wiring import Plays, Wiring

PerKelvin = Annotated[float, in_units("1/K"), Field(ge=0, le=0.02)]


class Lot(Settings):
    """With neither `serials` nor `file`, they are typed or scanned one by one."""

    serials: tuple[Annotated[str, Field(min_length=1)], ...] = ()
    file: PathText | None = None
    """With one serial number to a line."""
    changed_by: Literal["hand", "switch"] = "hand"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.serials and self.file:
            raise SettingError(("file",), "give `serials` or `file`, not both")
        _refuse_repeats(self.serials, ("serials",))
        return self

    def with_file_read(self, folder: Path) -> Self:
        if self.file is None:
            return self
        path, key = folder / self.file, ("lot", "file")
        try:
            lines = decode(path.read_bytes(), path.name).splitlines()
        except OSError as error:
            raise SettingError(key, f"cannot read {path}: {error.strerror}") from None
        serials = tuple(" ".join(line.split()) for line in lines if line.strip())
        if not serials:
            raise SettingError(key, f"{path} holds no serial number")
        _refuse_repeats(serials, key)
        return self.model_copy(update={"serials": serials})


def _refuse_repeats(serials: tuple[str, ...], key: tuple[str, ...]) -> None:
    for serial, count in Counter(serials).items():
        if count > 1:
            raise SettingError(key, f"'{serial}' is listed {count} times")


class Life(Settings):
    cycles: int = Field(ge=1, le=1_000_000)
    current: Current = Field(gt=0)
    time_on: Duration = Field(gt=0)
    time_off: Duration = Field(gt=0)
    test_every: int = Field(default=100, ge=1)
    stop_at: Ratio = Field(default=0.05, gt=0)
    """The change of R, Z or τ since the first test."""
    guard_period: Duration = Field(default=5.0, gt=0, le=60)
    """Between two looks at the face's temperature while the power is on."""
    max_cooling: Duration = Field(default=7200.0, gt=0)


class HarmanRecipe(Recipe):
    module: Sizes | None = None
    mounting: Literal["free", "sink"] = "free"
    reference: Temperature = Field(default=298.15, ge=200, le=400)
    """To which R is referred."""
    coefficient: PerKelvin = 0.005
    coefficient_tolerance: PerKelvin = 0.001
    temperature: Temperature | None = Field(default=None, ge=200, le=500)
    """Of the air, where no thermometer or column gives it."""
    current: Current | None = Field(default=None, gt=0)
    duration: Duration | None = Field(default=None, ge=0.2, le=120)
    """Left out, these two follow from a first look at each module."""
    lot: Lot | None = None
    life: Life | None = None

    @model_validator(mode="after")
    def _check_one_plan(self) -> Self:
        if self.lot and self.life:
            raise SettingError(("life",), "a life test is of one module, so leave out `lot`")
        return self


class HarmanWiring(Wiring):
    source: Annotated[str, Plays(Tracer)]
    thermometer: Annotated[str | None, Plays(Thermometer)] = None
    """In the air beside the module."""
    face: Annotated[str | None, Plays(Thermometer)] = None
    """On its hot face or its sink, for a life test."""
    max_face_temperature: Temperature | None = None
    switch: Annotated[str | None, Plays(Selector)] = None
    leads: Resistance = Field(default=0.0, ge=0)
    """Both together, from the module to where the voltage is taken. R is corrected for them."""
    leads_tolerance: Resistance = Field(default=0.004, ge=0)
    probe_tolerance: TemperatureDifference = Field(default=0.2, ge=0)
    air_tolerance: TemperatureDifference = Field(default=0.3, ge=0)
    """By which a module that has rested may differ from the air."""
