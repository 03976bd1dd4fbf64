"""Instruments on loopback sockets. They share no command and no equation with the twins."""

import re
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

from sim.device import Device


class Box:
    """`RULES` pairs a command's pattern with the name of the method that obeys it."""

    RULES = ()
    END = b"\n"

    def __init__(self):
        self.heard, self.errors = [], []
        self.spoil = None
        """A function through which the next reply goes."""
        self.power_on()

    def hear(self, line):
        self.heard.append(line)
        for pattern, name in self.RULES:
            if match := re.fullmatch(pattern, line):
                return getattr(self, name)(*match.groups())
        self.errors.append("113")

    def nothing(self, *_):
        return None


@contextmanager
def listening(box):
    """Yields its VISA address."""

    class Handler(socketserver.StreamRequestHandler):
        disable_nagle_algorithm = True

        def handle(self):
            with suppress(OSError):
                for line in self.rfile:
                    if hasattr(socket, "TCP_QUICKACK"):  # or each command costs 40 ms
                        self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                    reply = box.hear(line.decode().strip())
                    if reply is not None and box.spoil:
                        spoil, box.spoil = box.spoil, None
                        reply = spoil(reply)
                    if reply is not None:
                        self.wfile.write(reply.encode() + box.END)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads, server.block_on_close = True, False
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"TCPIP::127.0.0.1::{server.server_address[1]}::SOCKET"
        finally:
            server.shutdown()


class Acme(Box):
    END = b"\r\n"

    def error(self):
        return self.errors.pop(0) if self.errors else "OK"


class AcmeMeter(Acme):
    """It wakes up on AC volts, and answers in millivolts with text round them."""

    RULES = (
        (r"ID\?", "identity"),
        (r"ERR\?", "error"),
        (r"FUNC (DCV|OHM)", "choose"),
        (r"FUNC\?", "chosen"),
        (r"VAL\?", "value"),
    )
    voltage = resistance = staticmethod(lambda: 0.0)

    def power_on(self):
        self.function = "ACV"

    def identity(self):
        return "ACME V7 rev 2"

    def choose(self, function):
        self.function = function

    def chosen(self):
        return self.function

    def value(self):
        if self.function == "OHM":
            return "OVLD" if self.resistance() > 1200 else f"CH1 {self.resistance():.4f} OHM"
        volts = self.voltage() if self.function == "DCV" else 0.0
        return "OVLD" if abs(volts) > 0.12 else f"CH1 {1e3 * volts:+.5f} mV"


class Driving:
    """A current source's output, into `loads[1]`."""

    def power_on(self):
        self.on, self.amperes, self.limit = False, 0.0, 21.0
        self.loads = getattr(self, "loads", {1: lambda: 10.0})

    @property
    def energised(self):
        return self.on

    def current(self, output=1):
        most = self.limit / self.loads[1]()
        return max(-most, min(most, self.amperes)) if self.on else 0.0

    def volts(self):
        return max(-self.limit, min(self.limit, self.amperes * self.loads[1]())) if self.on else 0.0


class AcmeSource(Driving, Acme):
    """It works in milliamperes, and clips them to 100 without a word."""

    RULES = (
        (r"ID\?", "identity"),
        (r"ERR\?", "error"),
        (r"MODE CC", "nothing"),
        (r"I (\S+)", "set_current"),
        (r"VMAX (\S+)", "set_limit"),
        (r"OUT (ON|OFF)", "switch"),
        (r"(I|VMAX|OUT|IOUT|VOUT)\?", "tell"),
    )
    stuck = False

    def identity(self):
        return "ACME S3"

    def set_current(self, text):
        self.amperes = max(-100.0, min(100.0, float(text))) / 1e3

    def set_limit(self, text):
        self.limit = float(text)

    def switch(self, state):
        self.on = self.on if self.stuck else state == "ON"

    def tell(self, what):
        return {
            "I": f"I={1e3 * self.amperes:.3f}mA",
            "VMAX": f"{self.limit:.2f}V",
            "OUT": "ON" if self.on else "OFF",
            "IOUT": f"{1e3 * self.current():.3f}mA",
            "VOUT": f"{self.volts():.4f}V",
        }[what]


class AcmeLoad(AcmeSource):
    """The same commands, with a generator at its input."""

    device = Device(lambda: 1.0)

    def wire(self, device):
        self.device = device

    def current(self, output=1):
        return -self.amperes if self.on else 0.0

    def volts(self):
        return self.device.emf() + self.current() * self.device.resistance()

    def tell(self, what):
        return super().tell(what).lstrip("-")


class AcmeOven(Acme):
    RULES = (
        (r"ID\?", "identity"),
        (r"ERR\?", "error"),
        (r"SP (\d+\.\d)", "set_point"),
        (r"(RUN|STOP)", "switch"),
        (r"(SP|PV|STATE|ALARM)\?", "tell"),
    )
    alarm, energised = "NONE", False

    def power_on(self):
        self.running, self.celsius = False, 20.0
        self.air_temperature = lambda: 293.15

    @property
    def target(self):
        return self.celsius + 273.15 if self.running else None

    def identity(self):
        return "ACME OVEN"

    def set_point(self, text):
        self.celsius = float(text)

    def switch(self, word):
        self.running = word == "RUN"

    def tell(self, what):
        return {
            "SP": f"{self.celsius:.1f} C",
            "PV": f"{self.air_temperature() - 273.15:.2f} C",
            "STATE": "RUNNING" if self.running else "IDLE",
            "ALARM": self.alarm,
        }[what]


class Scpi(Box):
    COMMON = (
        (r"\*IDN\?", "identity"),
        (r"\*CLS", "clear"),
        (r"\*ESR\?", "events"),
        (r"SYST:ERR\?", "error"),
    )
    restarted = False

    def identity(self):
        return self.IDENTITY

    def clear(self):
        self.errors, self.restarted = [], False

    def events(self):
        status, self.restarted = 128 * self.restarted + 32 * bool(self.errors), False
        return f"+{status}"

    def error(self):
        return f'-{self.errors.pop(0)},"Undefined header"' if self.errors else '+0,"No error"'


class Multimeter(Scpi):
    """The commands that the 34401A, the 34410A and the 3446xA have in common."""

    RULES = (
        *Scpi.COMMON,
        (r"SYST:(?:REM|LOC)|(?:VOLT:DC|FRES):NPLC 10|(?:INP|VOLT:DC):IMP:AUTO ON", "nothing"),
        (r"CONF:(VOLT:DC|FRES) (\S+)", "configure"),
        (r"READ\?", "read"),
        (r"MEAS:(VOLT:DC|FRES)\? DEF,DEF", "measure"),
    )
    voltage = resistance = staticmethod(lambda: 0.0)

    def __init__(self, model):
        self.IDENTITY = f"Agilent Technologies,{model},MY47001234,2.35"
        super().__init__()

    def power_on(self):
        self.function, self.span, self.restarted = "VOLT:DC", 1000.0, True

    def configure(self, function, span):
        self.function, self.span = function, float(span)

    def read(self):
        true = self.resistance() if self.function == "FRES" else self.voltage()
        return f"{9.9e37 if abs(true) > 1.2 * self.span else true:+.8E}"

    def measure(self, function):
        self.configure(function, 1e8 if function == "FRES" else 1000)
        return self.read()


class SourceMeter(Driving, Scpi):
    """A Keithley 2400. As on the real one, a measurement switches the output on."""

    IDENTITY = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,1234567,C30"
    RULES = (
        *Scpi.COMMON,
        (r":FORMAT:ELEMENTS VOLTAGE, CURRENT, RESISTANCE, TIME, STATUS", "nothing"),
        (r":SOURCE:FUNCTION (CURR|VOLT)", "choose"),
        (r":SOURCE:CURRENT (\S+)", "set_current"),
        (r":SENSE:VOLTAGE:PROTECTION (\S+)", "set_limit"),
        (r"OUTPUT ([01])", "switch"),
        (r":MEASURE:(?:CURRENT|VOLTAGE)\?", "measure"),
        (r"(OUTPUT|:SOURCE:FUNCTION|:SOURCE:CURRENT|:SENSE:VOLTAGE:PROTECTION)\?", "tell"),
    )
    function, stuck = "VOLT", False

    def choose(self, function):
        self.function = function

    def set_current(self, text):
        self.amperes = float(text) if self.function == "CURR" else 0.0

    def set_limit(self, text):
        self.limit = float(text)

    def switch(self, state):
        self.on = self.on if self.stuck else state == "1"

    def measure(self):
        self.on = True
        return f"{self.volts():+.6E},{self.current():+.6E},+9.910000E+37,+1.0E+03,+2.1508E+04"

    def tell(self, what):
        return {
            "OUTPUT": str(int(self.on)),
            ":SOURCE:FUNCTION": self.function,
            ":SOURCE:CURRENT": f"{self.amperes:+.6E}",
            ":SENSE:VOLTAGE:PROTECTION": f"{self.limit:+.6E}",
        }[what]


class Dp832(SourceMeter):
    """Only its second output is wired."""

    IDENTITY = "RIGOL TECHNOLOGIES,DP832,DP8C1234,00.01.16"
    RULES = (
        *Scpi.COMMON,
        (r":SOUR2:CURR (\S+)", "set_current"),
        (r":SOUR2:VOLT (\S+)", "set_limit"),
        (r":OUTP CH2,(ON|OFF)", "switch"),
        (r":(SOUR2:CURR\?|SOUR2:VOLT\?|OUTP\? CH2|MEAS:ALL\? CH2)", "tell"),
    )
    function = "CURR"

    def switch(self, state):
        self.on = state in ("ON", "1")

    def tell(self, what):
        volts, amperes = self.volts(), self.current()
        return {
            "SOUR2:CURR?": f"{self.amperes:.3f}",
            "SOUR2:VOLT?": f"{self.limit:.3f}",
            "OUTP? CH2": "ON" if self.on else "OFF",
            "MEAS:ALL? CH2": f"{volts:.4f},{amperes:.4f},{volts * amperes:.3f}",
        }[what]


class E36312a(Dp832):
    IDENTITY = "Keysight Technologies,E36312A,MY123,2.1.0"
    RULES = (
        *Scpi.COMMON,
        (r"CURR (\S+),\(@2\)", "set_current"),
        (r"VOLT (\S+),\(@2\)", "set_limit"),
        (r"OUTP ([01]),\(@2\)", "switch"),
        (r"(CURR|VOLT|OUTP|MEAS:CURR|MEAS:VOLT)\? \(@2\)", "tell"),
    )

    def tell(self, what):
        numbers = {"CURR": self.amperes, "VOLT": self.limit}
        numbers |= {"MEAS:CURR": self.current(), "MEAS:VOLT": self.volts()}
        return str(int(self.on)) if what == "OUTP" else f"{numbers[what]:+.8E}"
