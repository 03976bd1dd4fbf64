"""Durations as people say them."""

from datetime import datetime


def format_duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02d} min" if hours else f"{minutes} min"


def format_moment(stamp: str, seconds: bool = False) -> str:
    clock = "%H:%M:%S" if seconds else "%H:%M"
    return f"{datetime.fromisoformat(stamp):%Y-%m-%d {clock}} UTC"
