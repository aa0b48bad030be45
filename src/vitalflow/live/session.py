"""Reading and analysis, each on its own thread, joined by a bounded queue.

When the analysis is behind, the reader waits and no sample is dropped. The display only ever takes the newest frame.
"""

import json
import logging
import queue
import threading
from collections import deque

from vitalflow.errors import InputError
from vitalflow.files import plain
from vitalflow.live._messages import Feedback
from vitalflow.live.analysis import Analysis
from vitalflow.live.capture import Capture
from vitalflow.live.source import Chunk

log = logging.getLogger(__name__)
QUEUED_CHUNKS = 256
_SHOWN_PROBLEMS = 3


class Session:
    """Reads a source, saves it and analyses it, for as long as its `with` block lasts."""

    def __init__(self, analysis: Analysis, capture: Capture | None = None) -> None:
        self.analysis = analysis
        self.source = analysis.source
        self.lock = threading.Lock()  # hold it to look at the analysis
        self.finished = threading.Event()  # the source has ended, and all of it is analysed
        self.problems: deque[str] = deque(maxlen=_SHOWN_PROBLEMS)
        self._capture = capture
        self._chunks: queue.Queue[Chunk | None] = queue.Queue(QUEUED_CHUNKS)  # None ends the stream
        self._stop = threading.Event()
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
        """Return all that the page shows, as JSON."""
        with self.lock:
            frame = self.analysis.frame()
        status = "ended" if self.finished.is_set() else self.source.status
        message = {"source": self.source.name, "status": status, "problems": list(self.problems), **frame}
        return json.dumps(plain(message))

    def feedback(self) -> Feedback:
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
        """Add a chunk to the capture, or with None close it. If saving fails, the session goes on without."""
        if not self._capture:
            return
        try:
            if chunk:
                self._capture.append(chunk.samples)
            else:
                self._capture.close()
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
        """Show a problem on the page and in the log, without repeating it."""
        is_for_users = isinstance(error, InputError | OSError)  # the text of others means little without their type
        problem = f"{what}: {error}" if is_for_users else f"{what}: {error!r}"
        if problem not in self.problems:
            self.problems.append(problem)
            log.error("%s", problem)
