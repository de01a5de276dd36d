"""Requests that wait for the view of the plant share one reading of it."""

import threading
from contextlib import contextmanager
from itertools import count

from planner import plant_now as view

WAITING = 5


def test_those_who_wait_share_one_reading_although_changes_keep_coming(monkeypatch):
    revisions, readings = count(), []
    lock, all_waiting = threading.Lock(), threading.Barrier(WAITING)

    @contextmanager
    def once_all_wait():
        all_waiting.wait(60)
        with lock:
            yield

    class Renewing(threading.local):
        def __enter__(self):
            self.held = once_all_wait()
            self.held.__enter__()

        def __exit__(self, *error):
            self.held.__exit__(*error)

    monkeypatch.setattr(view, "_latest", None)
    monkeypatch.setattr(view, "_renewing", Renewing())
    monkeypatch.setattr(view._Moment, "now", lambda: next(revisions))
    monkeypatch.setattr(view, "_read", lambda now: readings.append(now) or view.PlantNow(now))
    requests = [threading.Thread(target=view.plant_now) for _ in range(WAITING)]
    for request in requests:
        request.start()
    for request in requests:
        request.join()
    assert len(readings) == 1
