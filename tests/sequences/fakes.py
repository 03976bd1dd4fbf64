"""A toy bench on a virtual clock: a heater, a bath, and a procedure of three points."""

from functools import partial

from bench.store.writer import StoreWriter
from drivers.clock import VirtualClock
from drivers.instrument import Identity, InstrumentSettings
from drivers.roles import PowerOutput, Thermostat
from sequences.controls import Controls, Operator
from sequences.interlocks import Limit, Unchanging
from sequences.plan import Procedure, Step
from sequences.recipe import FaultPolicy
from sequences.sequencer import Sequencer
from sequences.session import Session
from sequences.wiring import InterlockActions

KEYS = ["p0", "p1", "p2"]
SETTLING = 100.0


class Switchable:
    def __init__(self, name, bench):
        super().__init__(name, InstrumentSettings(driver="toy"), bench)
        self.on = False
        self.history = []
        self.before_safe = lambda: None

    def switch(self, on):
        if on != self.on:
            self.history.append((self.clock.now(), on))
        self.on = on

    def connect(self):
        return Identity("toy", self.name)

    def close(self):
        pass

    def make_safe(self):
        self.before_safe()
        self.switch(False)

    def is_energised(self):
        return self.on

    def was_on(self, start, end):
        before = [on for time, on in self.history if time <= start]
        return before[-1:] == [True] or any(on for time, on in self.history if start < time < end)


class Heater(Switchable, PowerOutput):
    pass


class Bath(Switchable, Thermostat):
    limits = (270.0, 350.0)
    complaint = None

    def set_temperature(self, kelvin):
        self.switch(True)

    def temperature(self):
        return 300.0

    def alarm(self):
        return self.complaint


class ScriptedClock(VirtualClock):
    def __init__(self):
        super().__init__()
        self.script = []

    def sleep(self, seconds):
        super().sleep(seconds)
        self.script.sort(key=lambda entry: entry[0])
        while self.script and self.script[0][0] <= self.now():
            self.script.pop(0)[1]()


class Toy(Procedure):
    """Each point switches on, settles for 100 s and takes two records, 10 s apart."""

    period = 5.0

    def __init__(self, store=None):
        self.clock = ScriptedClock()
        self.bath, self.heater = Bath("bath", self), Heater("heater", self)
        self.in_use = [self.bath, self.heater]
        self.identities = {i.name: i.connect() for i in self.in_use}
        self.store = store or StoreWriter.in_memory()
        self.controls = Controls()
        self.temperature, self.current, self.voltage, self.power = 300.0, 0.0, 0.0, 0.0
        self.frozen, self.sensor_error = False, None
        self.required = False
        self.during = lambda session, key: None
        self.forgotten = 0

    def at(self, time, target=None, **changes):
        for name, value in changes.items():
            self.clock.script.append((time, partial(setattr, target or self, name, value)))

    def steps(self, history):
        return [Step(k, f"Point {k}", partial(self._point, k), 110.0, self.required) for k in KEYS]

    def _point(self, key, session):
        self.bath.set_temperature(300.0)
        self.heater.switch(True)
        session.wait(SETTLING)
        session.record("first", {"on": float(self.heater.on)}, {}, [self.heater])
        session.wait(10.0)
        self.during(session, key)
        session.record("second", {"on": float(self.heater.on)}, {})

    def levels(self):
        if self.sensor_error:
            raise self.sensor_error
        noise = 0.0 if self.frozen else 1e-6 * self.clock.now()
        levels = {name: getattr(self, name) for name in ("current", "voltage", "power")}
        return levels | {"temperature": self.temperature + noise}

    def interlocks(self):
        return [
            Limit("temperature", "temperature", "K", 270.0, 350.0, margin=2.0),
            Limit("current", "current", "A", -1.0, 1.0),
            Limit("voltage", "voltage", "V", -5.0, 5.0),
            Limit("power", "power", "W", high=0.01),
            Unchanging("temperature", 20.0),
        ]

    def forget(self):
        self.forgotten += 1

    def open_session(self, actions=None, automatic=True):
        actions, operator = InterlockActions(**actions or {}), Operator(automatic)
        start = self.store.last_time()
        self.session = Session(self, self, actions, self.store, self.controls, operator, start)
        return self.session

    def run(self, actions=None, automatic=True, **policy):
        session = self.open_session(actions, automatic)
        ending = Sequencer(session.procedure, session, FaultPolicy(**policy)).run()
        assert ending.unsafe or not (self.heater.on or self.bath.on)
        return ending

    def events(self, *kinds):
        return [e for e in self.store.events() if not kinds or e.kind in kinds]

    def kinds(self):
        return [event.kind for event in self.events()]

    def assert_measured_once(self, keys=KEYS):
        """Each under power, and after a whole settling time of its own."""
        records = self.store.records()
        expected = [(key, kind) for key in keys for kind in ("first", "second")]
        assert sorted((r.step, r.kind) for r in records) == expected
        assert all(record.columns["on"][0] == 1.0 for record in records)
        done = [a for a in self.store.attempts() if a.outcome == "done"]
        assert all(a.ended - a.started >= SETTLING for a in done)


def raising(error, key="p1", times=10**6):
    """For `Toy.during`."""
    left = [times]

    def during(session, step):
        if step == key and left[0]:
            left[0] -= 1
            raise error

    return during
