"""Replay a file through the live session as fast as it will go, making frames as a browser would ask for them."""

import sys

from vitalflow.live.analysis import Analysis
from vitalflow.live.replay import Replay
from vitalflow.live.session import Session
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice
from vitalflow.studies.activity.monitor import Monitor

if __name__ == "__main__":
    with Session(Analysis(Replay(open_recording(sys.argv[1]), Choice(), speed=1e6), Monitor(40))) as session:
        while not session.finished.wait(0.1):
            session.frame()
    sys.exit("; ".join(session.problems) or None)
