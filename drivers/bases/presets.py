"""Ready-made descriptions of instruments that a bench file would otherwise spell out."""

from collections.abc import Mapping
from typing import Any

from metrology.settings import SettingError


def with_preset(entry: Any, presets: Mapping[str, Mapping[str, Any]], section: str) -> Any:
    """The entry, filled up from the preset that it names. Its own keys win, one by one."""
    if not isinstance(entry, dict):
        return entry
    known = ", ".join(presets)
    if not entry.get("preset"):
        if section not in entry:
            raise SettingError(("preset",), f"name a preset ({known}), or give '{section}'")
        return entry
    name = str(entry["preset"]).casefold()
    if name not in presets:
        raise SettingError(("preset",), f"there is no preset '{name}'; there is {known}")
    own = entry.get(section, {})
    merged = {**presets[name][section], **own} if isinstance(own, dict) else own
    return {**presets[name], **entry, "preset": name, section: merged}
