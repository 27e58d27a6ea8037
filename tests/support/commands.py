import json
import os
import socket
import sys
from contextlib import closing
from typing import NamedTuple

import pytest

from tahes_cli import Client
from tahes_cli.main import main
from tests.support.api import small_market
from tests.support.proxy import Proxy


class Done(NamedTuple):
    code: int
    out: str
    err: str

    def ok(self):
        assert self.code == 0, self.err
        return self.out

    def json(self):
        return json.loads(self.ok())

    def refusal(self):
        assert (self.code, self.out) == (2, ""), self.err
        return self.err


class Venue(NamedTuple):
    region: str
    round: str


@pytest.fixture
def run_tahes(monkeypatch, capsys, tmp_path):
    """Runs the command in this process, in an empty folder, with no settings but those given."""
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("TAHES_")]:
        monkeypatch.delenv(name)

    def run(arguments, variables):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as ending:
            for name, value in variables.items():
                patch.setenv(name, value)
            patch.setattr(sys, "argv", ["tahes", *map(str, arguments)])
            main()
        return Done(ending.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def tahes(run_tahes, deployment):
    """As the operator, or as the participant named by `who`. Other keywords are TAHES_* settings."""

    def run(*arguments, who=None, **settings):
        key = {"api_key": deployment.api.keys[who]} if who else {"operator_key": deployment.operator_key}
        settings = {"url": deployment.url, **key, **settings}
        return run_tahes(arguments, {f"TAHES_{name.upper()}": value for name, value in settings.items()})

    return run


@pytest.fixture
def operator(deployment):
    with Client(deployment.url, deployment.operator_key) as client:
        yield client


@pytest.fixture
def venue(api):
    """An open round of the small market, in which nobody has bid."""
    region = api.region(small_market())
    return Venue(region, api.open(region))


@pytest.fixture
def proxy(deployment):
    with closing(Proxy(deployment.port)) as started:
        yield started


@pytest.fixture
def dead_url():
    """A port that this test holds, and does not listen on."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"
