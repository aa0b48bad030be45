import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from vitalflow.learn.events import event_scores, match_events, outside, pooled


def test_matching_finds_as_many_pairs_as_there_can_be(rng):
    for _ in range(20):
        marked = np.sort(rng.integers(100, size=30))
        found = np.sort(rng.integers(100, size=25))
        could_pair = csr_array(np.abs(marked[:, None] - found) <= 2)
        pairs = np.count_nonzero(maximum_bipartite_matching(could_pair) >= 0)
        scores = match_events(marked, found, tolerance=2)
        assert (scores["tp"], scores["fp"], scores["fn"]) == (pairs, 25 - pairs, 30 - pairs)


def test_a_span_includes_both_of_its_ends():
    times = np.arange(8)
    assert times[outside(times, np.array([[1, 3], [6, 6]]))].tolist() == [0, 4, 5, 7]
    assert outside(times, np.empty((0, 2))).all()


def test_pooling_weighs_events_and_not_recordings():
    scores = pooled([event_scores(tp=9, fp=0, fn=0), event_scores(tp=0, fp=2, fn=1)])
    assert scores == pytest.approx({"tp": 9, "fp": 2, "fn": 1, "f1": 18 / 21})
