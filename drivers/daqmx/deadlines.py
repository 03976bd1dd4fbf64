"""Neither NI's library nor nidaqmx's gRPC client gives up by itself on a call that hangs."""

import queue
import threading
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar

from drivers.daqmx.transport import Code, DaqmxError

T = TypeVar("T")

_CHANNEL_OPTIONS = (
    ("grpc.enable_http_proxy", 0),
    # By default a server that has come back may be ignored for two minutes.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.max_receive_message_length", -1),
)


def abandon_after(seconds: float, call: Callable[[], T]) -> T:
    """A call into the library cannot be cancelled, so it gets a thread that can be left behind."""
    outcome: queue.SimpleQueue[T | Exception] = queue.SimpleQueue()

    def work() -> None:
        try:
            outcome.put(call())
        except Exception as error:
            outcome.put(error)

    threading.Thread(target=work, name="NI-DAQmx call", daemon=True).start()
    try:
        result = outcome.get(timeout=seconds)
    except queue.Empty:
        raise DaqmxError(Code.NO_REPLY) from None
    if isinstance(result, Exception):
        raise result
    return result


class Remote:
    """A channel to a gRPC server on which every RPC has a deadline."""

    def __init__(self, address: str) -> None:
        try:
            import grpc
            import nidaqmx._grpc_interpreter  # noqa: F401  (fails if part of the extra is missing)
        except ImportError as error:
            raise DaqmxError(Code.NO_GRPC) from error
        self._limit = limit = threading.local()

        class Deadline(grpc.UnaryUnaryClientInterceptor):  # type: ignore[misc]
            def intercept_unary_unary(self, proceed: Any, call: Any, request: Any) -> Any:
                fields = {"method": call.method, "metadata": call.metadata}
                return proceed(SimpleNamespace(timeout=limit.seconds, **fields), request)

        plain = grpc.insecure_channel(address, options=_CHANNEL_OPTIONS)
        self.channel = grpc.intercept_channel(plain, Deadline())

    def within(self, seconds: float, call: Callable[[], T]) -> T:
        self._limit.seconds = seconds
        return call()
