"""Messages between Calc and its worker: plain values, marshalled, each after its length."""

from __future__ import annotations

import marshal
import os
import select
import time
from typing import Any

# For plain values this format is the same in every Python 3, and several times faster than pickle.
_PROTOCOL = 2
_HEADER_BYTES = 4
# In a recalculation the next message comes sooner than a sleeping process wakes.
_SPIN_SECONDS = 0.0005 if hasattr(select, "poll") and (os.cpu_count() or 1) > 1 else 0


class Pipe:
    def __init__(self, incoming: int, outgoing: int) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self.descriptors = incoming, outgoing
        self._received = bytearray()
        if _SPIN_SECONDS:
            self._poller = select.poll()
            self._poller.register(incoming, select.POLLIN)

    def send(self, message: Any) -> None:
        body = marshal.dumps(message, _PROTOCOL)
        data = memoryview(len(body).to_bytes(_HEADER_BYTES, "big") + body)
        while data:
            data = data[os.write(self._outgoing, data) :]

    def receive(self) -> Any:
        """Raises EOFError once the other side has gone."""
        if _SPIN_SECONDS and not self._received:
            deadline = time.perf_counter() + _SPIN_SECONDS
            while not self._poller.poll(0) and time.perf_counter() < deadline:
                pass
        return marshal.loads(self._take(int.from_bytes(self._take(_HEADER_BYTES), "big")))

    def _take(self, count: int) -> bytearray:
        while len(self._received) < count:
            data = os.read(self._incoming, 1 << 16)
            if not data:
                raise EOFError
            self._received += data
        taken = self._received[:count]
        del self._received[:count]
        return taken
