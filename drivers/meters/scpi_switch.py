"""A switch unit that takes SCPI's ROUTe commands, such as a 34970A with a 34903A, or a 7001."""

from typing import Annotated

from pydantic import Field

from drivers.bases.scpi import ScpiInstrument
from drivers.errors import InstrumentError, SetupError
from drivers.links.settings import MessageSettings
from drivers.roles import Selector

_BOUNCE = 0.05  # s


class ScpiSwitchSettings(MessageSettings):
    positions: tuple[Annotated[str, Field(pattern=r"^[\d!]+( [\d!]+)*$")], ...] = Field(
        min_length=1
    )
    """For each position, the channels that join it, with spaces between: `201 211`."""


class ScpiSwitch(ScpiInstrument, Selector):
    settings_type = ScpiSwitchSettings
    settings: ScpiSwitchSettings
    models = ("",)

    @property
    def positions(self) -> int:
        return len(self.settings.positions)

    def select_position(self, position: int) -> None:
        if not 1 <= position <= self.positions:
            raise SetupError(self.name, f"it has positions 1 to {self.positions}, not {position}")
        wanted = self.settings.positions[position - 1].split()
        every = list(dict.fromkeys(" ".join(self.settings.positions).split()))
        with self.session():
            self.send(f"ROUT:OPEN (@{','.join(every)})", f"ROUT:CLOS (@{','.join(wanted)})")
            self.clock.sleep(_BOUNCE)
            closed = self.link.query_numbers(f"ROUT:CLOS? (@{','.join(every)})", len(every))
        if closed.tolist() != [channel in wanted for channel in every]:
            raise InstrumentError(self.name, f"its relays did not go to position {position}")
