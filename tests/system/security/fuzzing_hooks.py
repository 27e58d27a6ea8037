"""Loaded by schemathesis. It steers most requests to things that exist, and every webhook to our own port."""

import json
import os
import zlib

import schemathesis

from tests.system.security.world import needs_cleared_round

WORLD = json.loads(os.environ["FUZZED_WORLD"])
# With these gone, the rest of the run would meet only 401 and 404.
_SPARED = ("/key", "{participant}", "{region}", "{webhook}", "/close", "/cancel")


@schemathesis.hook
def before_call(_context, case, _kwargs):
    if isinstance(case.body, dict) and "url" in case.body and isinstance(case.body["url"], str):
        case.body["url"] = WORLD["receiver_url"]
    destroys = case.method.upper() in ("DELETE", "POST") and case.path.endswith(_SPARED)
    values = WORLD | {"round": WORLD["cleared"]} if needs_cleared_round(case.path) else WORLD
    request = ascii((case.path_parameters, case.query, case.body)).encode()
    if not destroys and zlib.crc32(request) % 4:
        case.path_parameters = {name: values[name] for name in case.path_parameters}
