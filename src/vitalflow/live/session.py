"""Reading and analysis, each on its own thread, joined by a bounded queue.

When the analysis is behind, the reader waits and no sample is dropped. The display only ever takes the newest frame.
"""

import json
import logging
import queue
import threading
import uuid
from collections import deque

from vitalflow.errors import InputError
from vitalflow.files import plain
from vitalflow.live._messages import AlertPage, Feedback, Frame, ReplayState
from vitalflow.live.analysis import Analysis
from vitalflow.live.capture import Capture
from vitalflow.live.replay import Replay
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
        self._threads: list[threading.Thread] = []
        self._id = uuid.uuid4().hex  # by which a tab knows that its server is another one
        self._restarts = 0
        self._is_restarting = False
        self._steering = threading.Lock()  # one restart or exit at a time

    def __enter__(self) -> "Session":
        self._start_threads()
        return self

    def __exit__(self, *_: object) -> None:
        with self._steering:
            self._stop_threads()

    def _start_threads(self) -> None:
        self._stop.clear()
        self._threads = [threading.Thread(target=work, daemon=True) for work in (self._read, self._analyse)]
        for thread in self._threads:
            thread.start()

    def _stop_threads(self) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join()
        self._threads = []

    def frame(self) -> str:
        """Return all that the page shows, as JSON."""
        with self.lock:
            return self._message_of(self.analysis.frame())

    def _frame_at(self, time_s: float) -> str:
        """Return what the page showed at an earlier moment of a replay, as JSON."""
        with self.lock:
            return self._message_of(self.analysis._frame_at(self._replay(), time_s))

    def _message_of(self, frame: Frame) -> str:
        replay = self._replay_state()
        status = "paused" if replay and replay["is_paused"] else self.source.status
        message = {
            "source": self.source.name,
            "status": "ended" if self.finished.is_set() else status,
            "problems": list(self.problems),
            "session": self._id,
            "restarts": self._restarts,
            "replay": replay,
            **frame,
        }
        return json.dumps(plain(message))

    def _replay_state(self) -> ReplayState | None:
        if not isinstance(self.source, Replay):
            return None
        return {"duration_s": self.source._duration_s, "is_paused": self.source._is_paused}

    def _replay(self) -> Replay:
        if not isinstance(self.source, Replay):
            raise InputError("only a file's replay can be paused, restarted or looked back through")
        return self.source

    def _pause(self) -> None:
        self._replay()._is_paused = True

    def _play(self) -> None:
        self._replay()._is_paused = False

    def _restart(self) -> None:
        """Forget every result, and play the file from its start."""
        replay = self._replay()
        if self._capture:
            raise InputError("a replay that is being saved can restart once it has ended")
        with self._steering:
            if not self._threads:
                raise InputError("the session is not running")
            fresh = self.analysis._anew()
            self._is_restarting = True
            self._stop_threads()
            self._is_restarting = False
            with self.lock:
                self.analysis = fresh
                self.problems.clear()
                self.finished.clear()
                self._restarts += 1
                replay._is_paused = False
            self._start_threads()

    def _alert_page(self, first: int) -> AlertPage:
        with self.lock:
            return self.analysis._history.alert_page(first)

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
                self._capture = None
        except OSError as error:
            self._capture = None
            self._report("saving stopped", error)

    def _analyse(self) -> None:
        while (chunk := self._chunks.get()) is not None:
            if self._is_restarting:
                continue  # its results would be thrown away
            try:
                with self.lock:
                    self.analysis.push(chunk)
            except Exception as error:  # the reader would wait for ever on a dead thread, and with it the capture
                self._report("the analysis failed", error)
        if self._is_restarting:
            return
        try:
            with self.lock:
                self.analysis.finish()
        except Exception as error:
            self._report("the analysis failed", error)
        self.finished.set()

    def _report(self, what: str, error: Exception) -> None:
        """Show a problem on the page and in the log, without repeating it."""
        is_for_users = isinstance(error, InputError | OSError)  # the text of others means little without their type
        problem = f"{what}: {error}" if is_for_users else f"{what}: {error!r}"
        if problem not in self.problems:
            self.problems.append(problem)
            log.error("%s", problem)
