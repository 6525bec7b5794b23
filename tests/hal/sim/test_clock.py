"""Tests of the simulator's clock, which every simulated instrument shares."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

from hal.sim.clock import SimClock


def test_sleeps_in_several_threads_overlap_as_real_ones_do(monkeypatch):
    all_asleep = threading.Barrier(3, timeout=30)
    real_time = SimpleNamespace(sleep=lambda _seconds: all_asleep.wait())
    monkeypatch.setattr("hal.sim.clock.time", real_time)
    clock = SimClock()
    fired_at = []
    clock.speed = 1
    clock.after(1.5, lambda: fired_at.append(clock.now()))
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(clock.sleep, (1, 2, 0.5)))
    assert clock.now() == 2
    assert fired_at == [1.5]
