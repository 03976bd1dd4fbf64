"""The unit in which a recipe writes its temperatures."""

import re
from collections.abc import Iterator
from typing import Any, get_args

from bench.config.recipe_file import RecipeFile
from bench.files.document import Document
from bench.monitor.scales import ABSOLUTE_ABOVE
from metrology.settings import Settings, kind_of
from metrology.units import TEMPERATURE, find_unit


def recipe_unit(recipe: RecipeFile) -> str:
    """The unit of the recipe's first temperature, or °C if it has none."""
    for text in _written(recipe.recipe, recipe.document.data):
        for word in re.findall(r"[^\d\s.,+−-]+", text):
            if unit := find_unit(word, TEMPERATURE):
                return "K" if not unit.offset else "°C" if unit.scale == 1 else "°F"
    return "°C"


def guessed_unit(recipe: Document) -> str:
    """Without its method: that of the first value that looks like a temperature."""
    for number, unit in re.findall(r"(\d+(?:\.\d+)?) ?(K|°C|°F)(?![\w/])", str(recipe.data)):
        if unit != "K" or float(number) > ABSOLUTE_ABOVE:
            return str(unit)
    return "°C"


def _written(settings: Settings, data: dict[str, Any]) -> Iterator[str]:
    data = {key.casefold(): value for key, value in data.items()}
    for key, field in type(settings).model_fields.items():
        value, written = getattr(settings, key), data.get(key)
        if isinstance(value, Settings) and isinstance(written, dict):
            yield from _written(value, written)
        elif written and any(map(_is_temperature, (field.annotation, *field.metadata))):
            yield " ".join(map(str, written)) if isinstance(written, list) else str(written)


def _is_temperature(annotation: Any) -> bool:
    return kind_of(annotation) == TEMPERATURE or any(map(_is_temperature, get_args(annotation)))
