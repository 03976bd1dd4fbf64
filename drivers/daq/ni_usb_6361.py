"""NI USB-6361: eight differential inputs, two outputs and digital lines, through NI-DAQmx."""

import re
from collections.abc import Sequence
from contextlib import ExitStack, suppress

from pydantic import Field, field_validator

from drivers.daqmx.data_sheet import ACCURACY, WORKING_VOLTAGE
from drivers.daqmx.diagnosis import explain_warning
from drivers.daqmx.inputs import Inputs
from drivers.daqmx.output import AnalogOutput
from drivers.daqmx.scan_plan import check_range
from drivers.daqmx.session import BoardSession
from drivers.daqmx.transport import LOADING_SECONDS, SELF_CALIBRATION_SECONDS, Daqmx, DaqmxError
from drivers.errors import SetupError
from drivers.instrument import Identity, InstrumentSettings, Ports
from drivers.roles import AnalogInput, Digitiser, Scan
from metrology.accuracy import Accuracy
from metrology.settings import Duration, Frequency


class NiUsb6361Settings(InstrumentSettings):
    device: str = "Dev1"
    """The board's name in NI MAX."""
    grpc: str | None = None
    """`host:port` of the NI gRPC Device Server, for a board on another PC."""
    convert_rate: Frequency = Field(default=10e3, ge=1, le=1e6)
    """From one input of a scan to the next. A scan that does not fit gets a faster one."""
    timeout: Duration = Field(default=3.0, gt=0, le=60)
    """What any call may take beyond the work asked of it."""

    @field_validator("device")
    @classmethod
    def _is_a_name(cls, device: str) -> str:
        if not re.fullmatch(r"\w[\w -]*", device):
            raise ValueError("write the board's name as NI MAX shows it, such as Dev1")
        return device

    @field_validator("grpc")
    @classmethod
    def _is_an_address(cls, address: str | None) -> str | None:
        match = re.fullmatch(r"(?:[\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5})", address or "")
        if address is not None and not (match and 0 < int(match[1]) < 2**16):
            raise ValueError("write the server as host:port, such as lab-pc:31763")
        return address

    @field_validator("serial")
    @classmethod
    def _is_hexadecimal(cls, serial: str) -> str:
        if serial and not re.fullmatch(r"(0[xX])?[0-9a-fA-F]{1,8}", serial):
            raise ValueError("write the serial number in hexadecimal, as NI MAX shows it")
        return serial

    def resources(self) -> tuple[str, ...]:
        return (f"daqmx://{self.grpc or ''}/{self.device}".lower(),)


class NiUsb6361(Digitiser):
    settings_type = NiUsb6361Settings
    settings: NiUsb6361Settings

    def __init__(self, name: str, settings: NiUsb6361Settings, ports: Ports) -> None:
        super().__init__(name, settings, ports)
        self._session = BoardSession(
            name,
            settings.device,
            settings.grpc or "",
            settings.serial,
            lambda: ports.transport(name, self._real_transport),
        )
        self._inputs = Inputs(self._session, self.clock, settings.convert_rate, settings.timeout)
        self._outputs: list[AnalogOutput] = []
        self._warned: set[int] = set()

    def _real_transport(self) -> Daqmx:
        from drivers.daqmx.nidaqmx_transport import NidaqmxTransport

        return NidaqmxTransport(self.settings.device, self.settings.grpc, self.settings.timeout)

    def load_libraries(self) -> None:
        self.clock.expect_blocking(LOADING_SECONDS)
        with suppress(DaqmxError, ImportError):  # the first call will say so
            self._session.link.load()

    def connect(self) -> Identity:
        self.clock.expect_blocking(self.settings.timeout)
        with self._session:
            found = self._session.identify()
        serial = self.settings.serial or f"{found.serial:08X}"
        return Identity("NI", found.product_type, serial, f"NI-DAQmx {found.driver_version}")

    def take_warnings(self) -> list[str]:
        new = set(self._session.link.take_warnings()) - self._warned
        self._warned |= new  # or every scan of the night would repeat it
        return [text for code in sorted(new) if (text := explain_warning(code))]

    def close(self) -> None:
        for output in self._outputs:
            if output.watchdog:
                output.watchdog.forget()
        self._session.close()

    def acquire(self, inputs: Sequence[AnalogInput], samples: int, rate: float) -> Scan:
        plan = self._inputs.plan(tuple(inputs), samples, rate, False)
        return self._inputs.finish(plan, self._inputs.start(plan))

    def accuracy(self, input_range: float) -> Accuracy:
        try:
            check_range(input_range)
        except ValueError as error:
            raise SetupError(self.name, str(error)) from None
        return ACCURACY[input_range]

    @property
    def working_voltage(self) -> float:
        return WORKING_VOLTAGE

    def board_temperature(self) -> float | None:
        self.clock.expect_blocking(self.settings.timeout)
        with self._session as link:
            return link.temperature()

    def read_zero(self, input_range: float) -> float:
        self.accuracy(input_range)
        self.clock.expect_blocking(2 * self.settings.timeout)
        return self._inputs.read_zero(input_range)

    def self_calibrate(self) -> None:
        for output in self._outputs:
            if output.is_energised():
                raise SetupError(
                    self.name,
                    f"self-calibration may move {output.terminal}: make the amplifier safe first",
                )
        # No task may run meanwhile, not even a watchdog.
        with ExitStack() as stack, self._session as link:
            for output in self._outputs:
                if output.watchdog:
                    stack.enter_context(output.watchdog.paused())
            self._session.identify()
            self._session.clear_all()
            self.clock.expect_blocking(SELF_CALIBRATION_SECONDS)
            link.self_calibrate()
        for output in self._outputs:
            output.make_safe()

    def output(self, terminal: str, enable_line: str | None) -> AnalogOutput:
        """An analog output, for the driver of what is wired to it. Touches nothing."""
        if any(taken.terminal == terminal for taken in self._outputs):
            raise SetupError(self.name, f"two instruments are wired to {terminal}")
        output = AnalogOutput(
            self._session, self._inputs, self.clock, self.settings.timeout, terminal, enable_line
        )
        self._outputs.append(output)
        return output
