"""The `notifications` section of a bench file."""

import re
from typing import Literal, get_args

from pydantic import Field, field_validator

from metrology.settings import Settings

Occasion = Literal["finished", "failed", "interlock", "operator", "guardian"]


class Notification(Settings):
    """One receiver."""

    url_from: str
    """Name of the environment variable that holds its apprise URL, credentials and all."""
    when: tuple[Occasion, ...] = Field(default=get_args(Occasion), min_length=1)

    @field_validator("url_from")
    @classmethod
    def _is_a_name(cls, text: str) -> str:
        if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", text):
            # What was written may be a secret, so it is not repeated.
            raise ValueError(
                "give the bare name of an environment variable that holds the URL, such as "
                "LAB_NOTIFY; this file is copied into every run, so the URL must stay out of it"
            )
        return text
