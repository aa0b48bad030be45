"""The host's side of the serial bench, which runs records on a physical board."""

import time
from typing import Any, NamedTuple

from vitalflow.embed import protocol
from vitalflow.embed.protocol import Frame
from vitalflow.errors import InputError

_LONGEST_READ_S = 0.05  # a read returns this soon, so that a reply's deadline is kept
_SEQUENCE_NUMBERS = 256  # a frame has one byte for it


class _Result(NamedTuple):
    output: bytes
    microseconds: int  # by the board's clock


class Board:
    """Talks to vf_bench.c over an open pyserial port, repeating whatever is lost or damaged."""

    def __init__(self, port: Any, timeout_s: float = 1.0, attempts: int = 10) -> None:
        self.port = port
        self.timeout_s = timeout_s
        self.attempts = attempts
        self.retries = 0
        self._sequence = 0
        self._decoder = protocol.Decoder()
        port.timeout = min(timeout_s, _LONGEST_READ_S)
        identity = self._ask(protocol.IDENTIFY, 0, b"")
        self.application = identity.data.decode(errors="replace")
        self.input_bytes = identity.number

    def run(self, record: bytes) -> _Result:
        """Run a record, and return the application's output and the microseconds that it took."""
        for _ in range(self.attempts):
            replies = [self._ask(*request) for request in protocol.requests_for(record)]
            last_reply = replies[-1]
            if last_reply.kind == protocol.DONE:
                return _Result(last_reply.data, last_reply.number)
            self.retries += 1  # the whole record's checksum failed, as it does after a reset
        raise InputError("the board keeps refusing the record: check that it runs the matching firmware")

    def _ask(self, kind: int, number: int, data: bytes) -> Frame:
        """Send one request, again if need be, and return its reply."""
        self._sequence = (self._sequence + 1) % _SEQUENCE_NUMBERS
        request = Frame(kind, self._sequence, number, data)
        for _ in range(self.attempts):
            self.port.write(protocol.encode(request))
            reply = self._await_reply()
            if reply is not None:
                return reply
            self.retries += 1
        raise InputError(
            f"no answer from {self.port.port} in {self.attempts} attempts: "
            "check the cable, --baud, and that the board runs the Bench sketch"
        )

    def _await_reply(self) -> Frame | None:
        """Return the reply to the latest request, or None if none comes in time. Other frames are dropped."""
        deadline = time.monotonic() + self.timeout_s
        while time.monotonic() < deadline:
            received = self.port.read(self.port.in_waiting or 1)
            for frame in self._decoder.feed(received):
                if frame.sequence == self._sequence and frame.kind in (protocol.DONE, protocol.REFUSED):
                    return frame
        return None
