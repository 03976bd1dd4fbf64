"""The board's twin behind the protocol of NI's gRPC Device Server, on loopback."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import Any

from drivers.daqmx.transport import Code, DaqmxError
from metrology.errors import InputError
from sim.serve.daqmx_calls import Calls
from sim.serve.daqmx_sessions import Refusal
from sim.serve.listener import HOST
from sim.twins.daq.ni_usb_6361 import NiUsb6361Twin

_WATCHDOG_POLL = 0.02


def serve_daqmx(
    twin: NiUsb6361Twin, lock: AbstractContextManager[object]
) -> tuple[str, Callable[[], None]]:
    """Returns the address, and a function that stops the server. `lock` guards the twin."""
    try:
        import grpc
        from nidaqmx._stubs import nidaqmx_pb2 as messages
    except ImportError:
        raise InputError('serving the DAQ needs gRPC: run `pip install "nidaqmx[grpc]"`') from None

    calls = Calls(twin)
    stopping = threading.Event()

    def handler(method: Any) -> Any:
        call, reply = getattr(calls, method.name), getattr(messages, method.output_type.name)

        def handle(request: Any, context: Any) -> Any:
            try:
                with lock:
                    fields = call(request)
                return reply(**fields or {})
            except Refusal as refusal:
                context.abort(grpc.StatusCode[refusal.status], str(refusal))
            except DaqmxError as error:
                if error.code == Code.NO_REPLY:
                    _keep_silent(context)
                    context.abort(grpc.StatusCode.DEADLINE_EXCEEDED, "")
                context.set_trailing_metadata((("ni-error", str(int(error.code))),))
                context.abort(grpc.StatusCode.UNKNOWN, error.detail)

        parse = getattr(messages, method.input_type.name).FromString
        return grpc.unary_unary_rpc_method_handler(handle, parse, reply.SerializeToString)

    def poll_watchdog() -> None:
        while not stopping.wait(_WATCHDOG_POLL):
            # Only when due: a lab may take any use of its lock for a client's call.
            if twin.transport().pins.watchdog_due:
                with lock:
                    twin.transport().poll_watchdog()

    service = messages.DESCRIPTOR.services_by_name["NiDAQmx"]
    handlers = {m.name: handler(m) for m in service.methods if hasattr(calls, m.name)}
    pool = ThreadPoolExecutor(16, thread_name_prefix="daqmx")
    server = grpc.server(
        pool,
        [grpc.method_handlers_generic_handler(service.full_name, handlers)],
        options=[("grpc.so_reuseport", 0), ("grpc.max_receive_message_length", -1)],
    )
    port = server.add_insecure_port(f"{HOST}:0")
    server.start()
    threading.Thread(target=poll_watchdog, name="daqmx watchdog", daemon=True).start()

    def stop() -> None:
        stopping.set()
        server.stop(grace=None).wait(1.0)
        pool.shutdown(wait=False, cancel_futures=True)

    return f"{HOST}:{port}", stop


def _keep_silent(context: Any) -> None:
    """Until the client gives up, as a hung server would."""
    over = threading.Event()
    if context.add_callback(over.set):
        over.wait()
