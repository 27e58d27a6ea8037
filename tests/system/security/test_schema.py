"""schemathesis against the OpenAPI document. FUZZ_EXAMPLES=200 makes a long run; -rP shows its report."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.deployment import clean_environment
from tests.support.project import PROJECT
from tests.system.security.world import OWNER

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
EXAMPLES = os.environ.get("FUZZ_EXAMPLES", "6")


@pytest.mark.timeout(0 if "FUZZ_EXAMPLES" in os.environ else 400)
@pytest.mark.parametrize("caller", ["operator", "participant"])
@pytest.mark.long
def test_no_request_gets_a_500_or_a_reply_that_breaks_its_schema(
    by_hand, world, receiver_url, tmp_path, caller
):
    deployment = by_hand.deployment
    key = deployment.operator_key if caller == "operator" else by_hand.api.keys[OWNER]
    # Ready would need a worker, and each caller would only be refused by the other's routes.
    scope = ["--exclude-path", "/readyz"]
    scope += ["--exclude-by", f'/x-callers == "{"participant" if caller == "operator" else "operator"}"']
    # The fuzzer learns the participant's ids from replies, and would rotate away its own key.
    scope += ["--exclude-path-regex", r"/key$|/keys/"] if caller == "participant" else []
    command = [str(Path(sys.executable).with_name("schemathesis")), "run", f"{deployment.url}/openapi.json"]
    command += ["--checks", CHECKS, "--phases", "fuzzing", "--seed", "1", "--max-examples", EXAMPLES, *scope]
    command += ["--header", f"Authorization: Bearer {key}", "--suppress-health-check", "all", "--no-shrink"]
    environment = clean_environment() | {
        "SCHEMATHESIS_HOOKS": "tests.system.security.fuzzing_hooks",
        "PYTHONPATH": str(PROJECT),
        "FUZZED_WORLD": json.dumps(world | {"receiver_url": receiver_url}),
    }
    done = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True)
    print(done.stdout, done.stderr)
    assert done.returncode == 0
    assert by_hand.api.with_key(key).get("/v1/me").is_success, "the run lost its key, and met only 401"
    assert "a request failed" not in deployment.log("http")
