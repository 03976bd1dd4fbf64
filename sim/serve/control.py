"""The lab's end of `drivers.served_clock`: one line of JSON each way for each request."""

import json
import math
import socket
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from metrology.errors import ThermobenchError
from sim.serve.clock import LabClock

Operator = Callable[[str, Mapping[str, Any]], None]


def talk_control(clock: LabClock, operate: Operator, client: socket.socket) -> None:
    """The client leads the lab's time for as long as it stays connected."""
    with clock:
        clock.leaders += 1
    try:
        # A client that sends anything else is hung up on.
        with client.makefile("rb") as lines, suppress(ValueError, KeyError, TypeError):
            for line in lines:
                with clock:
                    reply = _answer(clock, operate, json.loads(line))
                client.sendall(json.dumps(reply).encode("ascii") + b"\n")
    finally:
        with clock:
            clock.leaders -= 1


def _answer(clock: LabClock, operate: Operator, request: Mapping[str, Any]) -> dict[str, Any]:
    reply = {"id": request["id"]}
    if "attach" in request:
        reply |= {"speed": clock.speed, "origin": clock.origin.timestamp()}
    if "advance_to" in request and math.isfinite(request["advance_to"]):
        clock.advance_to(request["advance_to"])
    if "action" in request:
        try:
            operate(request["action"], request["details"])
        except (NotImplementedError, ThermobenchError) as error:
            reply["refused"] = str(error)
    return reply | {"now": clock.now()}
