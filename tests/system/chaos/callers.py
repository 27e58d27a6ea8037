"""Plain HTTP to any copy of a service, sent again until the answer is certain."""

import random
import threading

import httpx

from tests.support.api import Api, ok
from tests.system.chaos.history import OPERATOR

_TIMEOUT_SECONDS = 2
_PAUSE_SECONDS = 0.1


class GaveUpError(Exception):
    """The run is over."""


class Callers:
    def __init__(self, cluster, history):
        self._cluster, self._history = cluster, history
        self._api = Api("", None)
        self.keys = {OPERATOR: cluster.operator_key}
        # The name of an intake for each bid that it has not yet answered.
        self.bids_in_flight = []
        self.give_up = threading.Event()

    def close(self):
        self._api.close()

    def once(self, service, caller, method, path, body=None, timeout=_TIMEOUT_SECONDS, headers=None):
        """None if no answer came."""
        name, is_bid = random.choice(self._cluster.names(service)), "/bids" in path
        try:
            if is_bid:
                self.bids_in_flight.append(name)
            headers = {"Authorization": f"Bearer {self.keys[caller]}", **(headers or {})}
            url = self._cluster.url_of(name) + path
            response = self._api.anyone.request(method, url, json=body, headers=headers, timeout=timeout)
        except httpx.TransportError:
            return None
        finally:
            if is_bid:
                self.bids_in_flight.remove(name)
        if response.is_server_error and (response.status_code, "retry-after" in response.headers) != (
            503,
            True,
        ):
            self._history.misbehaviour.append(f"{method} {path} got {response.status_code} from {name}")
        return response

    def until_answered(self, service, method, path, body=None):
        """As the operator."""
        while (
            response := self.once(service, OPERATOR, method, path, body)
        ) is None or response.is_server_error:
            self.pause(_PAUSE_SECONDS)
        return response

    def read(self, service, path):
        return ok(self.until_answered(service, "GET", path))

    def read_list(self, service, path):
        items, query = [], "?limit=200"
        while query:
            page = self.read(service, path + query)
            items += page["items"]
            query = page["next_cursor"] and f"?limit=200&cursor={page['next_cursor']}"
        return items

    def pause(self, seconds):
        if self.give_up.wait(seconds):
            raise GaveUpError
