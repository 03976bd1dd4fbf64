"""A module bench that states only what a test gives it."""

from metrology.tem.apparatus import Apparatus
from metrology.tem.readings import CHANNELS

MODULE = {"width": "30 mm", "height": "3.6 mm", "ceramic_thickness": "0.7 mm"}


def apparatus(stack=(), **sections):
    return Apparatus(
        channels={name: {"input": name, "range": 1.0} for name in CHANNELS},
        shunt={"resistance": 1.0, "tolerance": 0.0},
        stack={"glass": 8.15, **dict(stack)},
        **sections,
    )
