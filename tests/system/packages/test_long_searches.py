"""The search here is the real one, held back until the test lets it go, so that no test waits out a clock."""

import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

from tahes.errors import StoppedError
from tahes_worker import searching
from tahes_worker.runner import Runner
from tahes_worker.search_places import SearchPlaces
from tahes_worker.stages import clearing
from tests.system.packages.county import enter


@pytest.fixture
def matched(api, by_hand, region):
    round_id = api.open(region)
    enter(api, round_id)
    api.close_round(round_id)
    by_hand.work(round_id, "grouping", "matching")
    return round_id


class SlowSearch:
    def __init__(self, settle):
        self._settle, self.starts, self.has_started, self.may_end = settle, 0, Event(), Event()

    def __call__(self, *arguments, stop):
        self.starts += 1
        self.has_started.set()
        while not self.may_end.is_set():
            if stop.wait(0.01):
                raise StoppedError
        return self._settle(*arguments, stop=stop)


@pytest.fixture
def slow(monkeypatch):
    monkeypatch.setattr(clearing, "settle", search := SlowSearch(clearing.settle))
    monkeypatch.setattr(searching, "_SECONDS_WITHOUT_A_PLACE", 0)
    yield search
    search.may_end.set()


def test_a_cancel_stops_the_search(api, by_hand, matched, slow):
    with ThreadPoolExecutor(1) as thread:
        working = thread.submit(by_hand.work, matched, "clearing")
        try:
            assert slow.has_started.wait(60)
            api.operator.post(f"/v1/rounds/{matched}/cancel")
            assert working.result(20)["state"] == "cancelled"
        finally:
            slow.may_end.set()


def hold_a_place(places, taken):
    places.take()
    taken.set()
    Event().wait()


def test_a_second_long_search_frees_its_process_until_the_first_has_ended(api, by_hand, matched, slow):
    places, forks = SearchPlaces(processes=2), multiprocessing.get_context("fork")
    first = forks.Process(target=hold_a_place, args=(places, taken := forks.Event()), daemon=True)
    first.start()
    try:
        assert taken.wait(60)
        runner = Runner(by_hand.deployment.settings(), places)
        for _ in range(5):
            assert not runner.run("clearing", matched)
        found = api.round(matched)
        assert (found["state"], found["waiting"], slow.starts) == ("matched", searching.WAITS_FOR_A_PLACE, 1)
    finally:
        first.kill()
        first.join()
    slow.may_end.set()
    runner.run("clearing", matched)
    assert api.outcome(matched)["proven"]
