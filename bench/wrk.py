"""Drives wrk on loopback, for a bounded time, through a list of requests in turn."""

import json
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

_SCRIPT = """
local requests, at = {}, 0
function init(arguments)
  for line in io.lines(arguments[1]) do
    local method, path, key, body = line:match('^(%S+) (%S+) (%S+) (.*)$')
    local headers = {Authorization = 'Bearer ' .. key, ['Content-Type'] = 'application/json'}
    requests[#requests + 1] = wrk.format(method, path, headers, body)
  end
end
function request()
  at = at % #requests + 1
  return requests[at]
end
function done(summary, latency)
  local e = summary.errors
  print(string.format('[%d, %f, %f, %d]', summary.requests, summary.duration / 1e6,
    latency:percentile(99) / 1e3, e.connect + e.read + e.write + e.status + e.timeout))
end
"""


class Request(NamedTuple):
    method: str
    path: str
    key: str
    body: object


class Load(NamedTuple):
    answered: int
    seconds: float
    p99_ms: float
    errors: int

    @property
    def per_second(self) -> float:
        return self.answered / self.seconds


def drive(
    folder: Path,
    port: int,
    requests: Sequence[Request],
    connections: int,
    seconds: int,
    may_fail: bool = False,
) -> Load:
    program = shutil.which("wrk") or sys.exit("this benchmark needs wrk")
    script, listing = folder / "wrk.lua", folder / "requests"
    script.write_text(_SCRIPT)
    listing.write_text(
        "".join(
            f"{r.method} {r.path} {r.key} {'' if r.body is None else json.dumps(r.body)}\n" for r in requests
        )
    )
    options = [f"-c{connections}", f"-d{seconds}s", "-t1", "--timeout", "10s", "-s", str(script)]
    printed = subprocess.check_output([program, *options, f"http://127.0.0.1:{port}", "--", str(listing)])
    load = Load(*json.loads(printed.splitlines()[-1]))
    if load.errors and not may_fail:
        sys.exit(f"{load.errors} of {load.answered} requests failed")
    return load
