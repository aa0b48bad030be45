"""Reading and analysis, each on its own thread, joined by a bounded queue.

When the analysis is behind, the reader waits and no sample is dropped. The display only ever takes the newest frame.
"""

import json
import logging
import queue
import threading
from collections import deque
from typing import Any

from vitalflow.errors import InputError
from vitalflow.files import plain
from vitalflow.live.analysis import Analysis
from vitalflow.live.capture import Capture
from vitalflow.live.source import Chunk

log = logging.getLogger(__name__)
QUEUED_CHUNKS = 256


class Session:
    def __init__(self, analysis: Analysis, capture: Capture | None = None) -> None:
        self.analysis, self.source, self._capture = analysis, analysis.source, capture
        self.lock, self.finished = threading.Lock(), threading.Event()
        self.problems = deque[str](maxlen=3)
        self._chunks, self._stop = queue.Queue[Chunk | None](QUEUED_CHUNKS), threading.Event()
        self._threads = [threading.Thread(target=work, daemon=True) for work in (self._read, self._analyse)]

    def __enter__(self) -> "Session":
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join()

    def frame(self) -> str:
        with self.lock:
            frame = self.analysis.frame()
        status = "ended" if self.finished.is_set() else self.source.status
        return json.dumps(
            plain({"source": self.source.name, "status": status, "problems": list(self.problems), **frame})
        )

    def feedback(self) -> dict[str, Any]:
        with self.lock:
            return self.analysis.feedback()

    def _read(self) -> None:
        try:
            self.source.run(self._take, self._stop)
        except Exception as error:
            self._report("reading stopped", error)
        finally:
            self._save(None)
            self._chunks.put(None)

    def _take(self, chunk: Chunk) -> None:
        self._save(chunk)  # before the queue, so that what is waiting there also survives a crash
        self._chunks.put(chunk)

    def _save(self, chunk: Chunk | None) -> None:
        try:
            if self._capture:
                self._capture.append(chunk.samples) if chunk else self._capture.close()
        except OSError as error:
            self._capture = None
            self._report("saving stopped", error)

    def _analyse(self) -> None:
        while (chunk := self._chunks.get()) is not None:
            try:
                with self.lock:
                    self.analysis.push(chunk)
            except Exception as error:  # the reader would wait for ever on a dead thread, and with it the capture
                self._report("the analysis failed", error)
        with self.lock:
            self.analysis.finish()
        self.finished.set()

    def _report(self, what: str, error: Exception) -> None:
        problem = f"{what}: {error}" if isinstance(error, InputError | OSError) else f"{what}: {error!r}"
        if problem not in self.problems:
            self.problems.append(problem)
            log.error("%s", problem)
