"""The host's side of the serial bench."""

import time
from typing import Any

from vitalflow.embed import protocol
from vitalflow.embed.protocol import Frame
from vitalflow.errors import InputError


class Board:
    """Talks to vf_bench.c over an open pyserial port, repeating whatever is lost or damaged."""

    def __init__(self, port: Any, timeout_s: float = 1.0, attempts: int = 10) -> None:
        self.port, self.timeout_s, self.attempts = port, timeout_s, attempts
        self.retries = self._sequence = 0
        self._decoder = protocol.Decoder()
        port.timeout = min(timeout_s, 0.05)
        identity = self._ask(protocol.IDENTIFY, 0, b"")
        self.application, self.input_bytes = identity.data.decode(errors="replace"), identity.number

    def run(self, record: bytes) -> tuple[bytes, int]:
        """The application's output, and the microseconds it took by the board's clock."""
        for _ in range(self.attempts):
            reply = [self._ask(*request) for request in protocol.requests_for(record)][-1]
            if reply.kind == protocol.DONE:
                return reply.data, reply.number
            self.retries += 1  # the whole record's checksum failed, as it does after a reset
        raise InputError("the board keeps refusing the record: check that it runs the matching firmware")

    def _ask(self, kind: int, number: int, data: bytes) -> Frame:
        self._sequence = (self._sequence + 1) % 256
        for _ in range(self.attempts):
            self.port.write(protocol.encode(Frame(kind, self._sequence, number, data)))
            deadline = time.monotonic() + self.timeout_s
            while time.monotonic() < deadline:
                for reply in self._decoder.feed(self.port.read(self.port.in_waiting or 1)):
                    if reply.sequence == self._sequence and reply.kind in (protocol.DONE, protocol.REFUSED):
                        return reply
            self.retries += 1
        raise InputError(
            f"no answer from {self.port.port} in {self.attempts} attempts: "
            "check the cable, --baud, and that the board runs the Bench sketch"
        )
