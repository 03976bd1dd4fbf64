"""The plain twins of a tracer and of a load. Their steps are instant, and exactly on time."""

import math

import numpy as np

from drivers.bases.tracing import Levels
from drivers.roles import Reading, Trace
from metrology.accuracy import Accuracy
from sim.device import Device
from sim.twins.plain.sources import PlainSource, check_within

_LOAD_RATE = 10.0  # readings/s
_FEWEST_READINGS = 3


class PlainTracer(PlainSource):
    def on_trace(self, levels: Levels, rate: float) -> Trace:
        for amperes, _ in levels:
            check_within(self, amperes, self.settings.current_limits, "A")
        return self.play(levels, rate)

    def play(self, levels: Levels, rate: float) -> Trace:
        clock, channel = self.world.clock, self.channels[1]
        start, before = clock.now(), (channel.amperes, channel.on)
        steps, times, volts, currents = [], [], [], []
        for amperes, seconds in levels:
            self.sync()
            channel.amperes, channel.on = amperes, True
            since_step = (np.arange(round(seconds * rate)) + 0.5) / rate
            steps.append(clock.now() - start)
            times.append(steps[-1] + since_step)
            volts.append(self.device.voltages(self.current(), since_step))
            currents.append(Reading(amperes, self.setting_accuracy(amperes)))
            clock.sleep(seconds)
        self.sync()
        channel.amperes, channel.on = before
        return Trace(
            start=start,
            times=np.concatenate(times),
            volts=self.measured_many("output_voltage", np.concatenate(volts)),
            accuracy=self.accuracy_as("output_voltage"),
            aperture=0.0,
            steps=np.array(steps),
            currents=tuple(currents),
            timing=0.0,
            settling=0.0,
        )

    @property
    def device(self) -> Device:
        return self.devices.get(1) or Device(self.loads.get(1, lambda: math.inf))


class PlainLoad(PlainTracer):
    def current(self, output: int = 1) -> float:
        if "DcSource" in self.settings.roles:
            return super().current(output)
        if not (self.channels[1].on and self.channels[1].amperes):
            return 0.0
        shorted = self.device.emf() / (self.device.resistance() + self.device.leads)
        return min(0.0, max(-shorted, self.wanted(1)))

    def setting_accuracy(self, amperes: float) -> Accuracy:
        return self.accuracy_as("source" if "DcSource" in self.settings.roles else "load")

    def on_draw(self, amperes: float) -> None:
        check_within(self, amperes, (0.0, self.settings.max_draw), "A")
        self.sync()
        self.channels[1].amperes = -amperes
        self._switch(1, on=amperes > 0)

    def on_drawn_current(self) -> Reading:
        if not self._is_on(1):
            return Reading(0.0, Accuracy(self.settings.max_draw))
        return self.measured("load", lambda: -self.current())

    def on_load_voltage(self) -> Reading:
        return self.measured("output_voltage", lambda: self.device.voltage(self.current()))

    def on_interrupt(self, seconds: float) -> Trace:
        return self.play([(0.0, max(seconds, _FEWEST_READINGS / _LOAD_RATE))], _LOAD_RATE)
