"""NI's RPCs, each under its own name. Each returns the fields of its reply."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from drivers.daqmx.transport import Code, DaqmxError
from metrology.units import ZERO_CELSIUS
from sim.serve.daqmx_sessions import Draft, Sessions, simulated_only
from sim.twins.daq.ni_usb_6361 import NiUsb6361Twin
from sim.twins.daqmx.faults import ShortRead

Reply: TypeAlias = dict[str, Any]

# NI-DAQmx's own codes: values first, and then attributes.
_DIFFERENTIAL = 10106
_DEFAULT_WIRING = -1
_FINITE = 10178
_SECONDS = 10364
_LOW = 10214
_BY_CHANNEL = 0
_COMMIT = 3
_UNRESERVE = 5
_ABORT = 6
_RESET_TIMER = 0
_RATE = 0x1344
_CONVERT_RATE = 0x1848
_DELAY = 0x1317
_DELAY_UNITS = 0x1304


def _attribute(request: Any, known: Mapping[int, Any]) -> Reply:
    simulated_only(request.attribute_raw in known, f"the attributes {list(map(hex, known))}")
    return {"value": known[request.attribute_raw]}


class Calls:
    def __init__(self, twin: NiUsb6361Twin) -> None:
        self._device = twin.settings.device
        self._board = twin.transport()
        self._sessions = Sessions(self._board)

    def _check_device(self, name: str) -> None:
        if name.lower() != self._device.lower():
            raise DaqmxError(Code.NO_SUCH_DEVICE, f"The device identifier {name} is invalid.")

    def _terminal(self, channel: str) -> str:
        device, _, terminal = channel.lstrip("/").partition("/")
        self._check_device(device)
        return terminal

    def GetSystemInfoAttributeUInt32(self, request: Any) -> Reply:
        version = map(int, self._board.device.driver_version.split("."))
        return _attribute(request, dict(zip((0x1272, 0x1923, 0x2F22), version, strict=True)))

    def GetSystemInfoAttributeString(self, request: Any) -> Reply:
        return _attribute(request, {0x193B: self._device})

    def GetDeviceAttributeString(self, request: Any) -> Reply:
        self._check_device(request.device_name)
        return _attribute(request, {0x0631: self._board.describe().product_type})

    def GetDeviceAttributeUInt32(self, request: Any) -> Reply:
        self._check_device(request.device_name)
        return _attribute(request, {0x0632: self._board.device.serial})

    def GetDeviceAttributeBool(self, request: Any) -> Reply:
        self._check_device(request.device_name)
        return _attribute(request, {0x22CA: self._board.device.simulated})

    def GetCalInfoAttributeDouble(self, request: Any) -> Reply:
        self._check_device(request.device_name)
        return _attribute(request, {0x223B: self._board.temperature() - ZERO_CELSIUS})

    def ResetDevice(self, request: Any) -> None:
        self._check_device(request.device_name)
        self._board.reset_device()

    def SelfCal(self, request: Any) -> None:
        self._check_device(request.device_name)
        self._board.self_calibrate()

    def CreateTask(self, request: Any) -> Reply:
        return self._sessions.open(request, Draft())

    def CreateWatchdogTimerTaskEx(self, request: Any) -> Reply:
        self._check_device(request.device_name)
        return self._sessions.open(request, Draft("watchdog", timeout=request.timeout))

    def ClearTask(self, request: Any) -> None:
        self._sessions.close(request)

    def GetTaskAttributeString(self, request: Any) -> Reply:
        self._sessions.find(request)
        return _attribute(request, {0x1276: request.task.name})

    def GetReadAttributeUInt32(self, request: Any) -> Reply:
        channels = len(self._sessions.find(request).terminals)
        return _attribute(request, {0x217B: channels, 0x217C: 1})

    def GetWriteAttributeUInt32(self, request: Any) -> Reply:
        channels = len(self._sessions.find(request).terminals)
        return _attribute(request, {0x217E: channels, 0x217F: 1})

    def CreateAIVoltageChan(self, request: Any) -> None:
        terminal = self._terminal(request.physical_channel)
        wiring = _DEFAULT_WIRING if terminal.startswith("_") else _DIFFERENTIAL
        if request.terminal_config_raw != wiring:
            raise DaqmxError(Code.INVALID_VALUE, f"{terminal} is not wired that way.")
        self._sessions.edit(request).add("ai", terminal, max(request.max_val, -request.min_val))

    def CreateAOVoltageChan(self, request: Any) -> None:
        terminal = self._terminal(request.physical_channel)
        simulated_only(request.min_val == -request.max_val, "symmetrical output ranges")
        self._sessions.edit(request).add("ao", terminal, request.max_val)

    def CreateDOChan(self, request: Any) -> None:
        self._sessions.edit(request).add("do", self._terminal(request.lines))

    def CfgWatchdogDOExpirStates(self, request: Any) -> None:
        simulated_only(list(request.expir_state_array) == [_LOW], "one line that expires low")
        self._sessions.edit(request).add("watchdog", self._terminal(request.channel_names))

    def CfgSampClkTiming(self, request: Any) -> None:
        finite = request.sample_mode_raw == _FINITE and not request.source
        simulated_only(finite, "finite tasks on their own clock")
        draft = self._sessions.edit(request)
        draft.rate, draft.samples = request.rate, request.samps_per_chan

    def CfgDigEdgeStartTrig(self, request: Any) -> None:
        source = self._terminal(request.trigger_source)
        simulated_only(source == "ai/StartTrigger", "the input's start as a trigger")
        self._sessions.edit(request).triggered = True

    def SetTimingAttributeDouble(self, request: Any) -> None:
        name = _attribute(request, {_CONVERT_RATE: "convert_rate", _DELAY: "delay"})["value"]
        setattr(self._sessions.edit(request), name, request.value)

    def SetTimingAttributeInt32(self, request: Any) -> None:
        simulated_only(request.attribute_raw == _DELAY_UNITS, "the units of the delay")
        self._sessions.edit(request).delay_in_seconds = request.value_raw == _SECONDS

    def GetTimingAttributeDouble(self, request: Any) -> Reply:
        scan = self._board.coerced(self._sessions.on_board(request))
        timing = {_RATE: scan.rate, _CONVERT_RATE: scan.convert_rate, _DELAY: scan.delay}
        return _attribute(request, timing)

    def GetChanAttributeDouble(self, request: Any) -> Reply:
        scan = self._board.coerced(self._sessions.on_board(request))
        terminal = self._terminal(request.channel)
        if terminal not in scan.terminals:
            raise DaqmxError(Code.NO_SUCH_CHANNEL, f"{terminal} is not in the task.")
        return _attribute(request, {0x1815: scan.ranges[scan.terminals.index(terminal)]})

    def TaskControl(self, request: Any) -> None:
        if request.action_raw == _COMMIT:
            self._board.commit(self._sessions.on_board(request))
        else:
            simulated_only(request.action_raw in (_UNRESERVE, _ABORT), "commit, unreserve, abort")
            self._sessions.withdraw(request)

    def StartTask(self, request: Any) -> None:
        self._board.start(self._sessions.on_board(request))
        self._sessions.find(request).started = True

    def StopTask(self, request: Any) -> None:
        self._board.stop(self._sessions.on_board(request))
        self._sessions.find(request).started = False

    def WaitUntilTaskDone(self, request: Any) -> None:
        self._board.wait_until_done(self._sessions.on_board(request), request.time_to_wait)

    def ReadAnalogF64(self, request: Any) -> Reply:
        simulated_only(request.fill_mode_raw == _BY_CHANNEL, "samples grouped by channel")
        name, status = self._sessions.on_board(request), max(self._board.take_warnings(), default=0)
        try:
            volts = self._board.read(name, request.num_samps_per_chan, request.timeout)
        except ShortRead as short:
            volts, status = short.volts, int(short.code)
        flat = volts.ravel().tolist()
        return {"status": status, "read_array": flat, "samps_per_chan_read": volts.shape[1]}

    def WriteAnalogScalarF64(self, request: Any) -> None:
        self._board.write_level(self._sessions.on_board(request), request.value)

    def WriteAnalogF64(self, request: Any) -> Reply:
        self._board.write_waveform(self._sessions.on_board(request), np.array(request.write_array))
        return {"samps_per_chan_written": len(request.write_array)}

    def WriteDigitalLines(self, request: Any) -> Reply:
        self._board.write_line(self._sessions.on_board(request), any(request.write_array))
        return {"samps_per_chan_written": 1}

    def ReadDigitalLines(self, request: Any) -> Reply:
        high = self._board.read_line(self._sessions.on_board(request))
        return {"read_array": bytes([high]), "samps_per_chan_read": 1, "num_bytes_per_samp": 1}

    def ControlWatchdogTask(self, request: Any) -> None:
        feeding = request.action_raw == _RESET_TIMER
        act = self._board.reset_timer if feeding else self._board.clear_expiration
        act(self._sessions.on_board(request))
