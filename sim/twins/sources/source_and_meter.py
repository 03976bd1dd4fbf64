"""The wires between the twins of a source and a fast meter, and the delays of their bus."""

from typing import Any

from drivers.sources.source_and_meter import SourceAndMeterSettings
from sim.device import Device
from sim.world import Twin

_BUS_DELAY = (0.5e-3, 4e-3)  # s for each message


class SourceAndMeterTwin(Twin):
    settings: SourceAndMeterSettings

    def transport(self) -> None:
        return None

    def wire(self, device: Device) -> None:
        source, meter = self._part(self.settings.source), self._part(self.settings.meter)
        source.wire(device, self.settings.output)
        meter.voltage = lambda: device.voltage(self.current())
        self._device, self._noise = device, self.world.noise(self.name)
        self._followed, self._amperes = None, 0.0
        for part in (source, meter):
            part.sync = lambda: self.sync()  # the plant's, which is not known yet
            part.before_message = self._delay
            part.after_message = self._follow

    def current(self) -> float:
        return float(self._part(self.settings.source).current(self.settings.output))

    def _part(self, name: str) -> Any:
        return self.world.twins[name]

    def _delay(self) -> None:
        self.world.clock.sleep(self._noise.uniform(*_BUS_DELAY))

    def _follow(self) -> None:
        burst, step = self._part(self.settings.meter).burst, (self._amperes, self.current())
        if burst and (burst is not self._followed or step[0] != step[1]):
            self.sync()
            lag = self._part(self.settings.source).lag
            burst.follow(self.world.clock.now(), self._device, step, lag)
        self._followed, self._amperes = burst, step[1]
