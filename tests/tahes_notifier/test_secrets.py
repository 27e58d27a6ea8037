"""Signing secrets are stored under seal, and a deployment that has no key for that still delivers."""

import gzip
import json
import queue
import shutil
import subprocess
from contextlib import contextmanager

from tahes_cli.remote.receiver import Receiver
from tahes_platform.keys.keyring import add_key, make_missing_keys
from tests.support.api import ok
from tests.support.deployment import TAHES, Deployment
from tests.support.waiting import eventually


@contextmanager
def subscribed(api):
    """Gives a webhook, and a function that has a test sent to it and waits for its good signature."""
    heard, north = queue.Queue(), api.participant("north")
    with Receiver(heard.put) as receiver:
        webhook = ok(north.post("/v1/webhooks", json={"url": receiver.url, "events": ["lease.ended"]}))
        receiver.trust(webhook["secret"])

        def deliver():
            ok(north.post(f"/v1/webhooks/{webhook['id']}/test"))
            assert heard.get(timeout=60)

        yield webhook, deliver


def test_no_secret_is_in_redis_or_in_a_backup(deployment, notifier, tmp_path):
    with subscribed(deployment.api) as (webhook, deliver):
        second = ok(deployment.api.operator.post(f"/v1/webhooks/{webhook['id']}/secret"))["secret"]
        deliver()
        subprocess.run([*TAHES, "backup", tmp_path / "backup"], env=deployment.environment(), check=True)
        stored = json.loads(deployment.redis.hget("tahes:webhooks", webhook["id"]))
        ok(deployment.api.operator.delete(f"/v1/webhooks/{webhook['id']}"))
    backup = gzip.decompress((tmp_path / "backup").read_bytes()).decode().replace("\\", "")
    assert webhook["id"] in backup
    assert [one for one in (webhook["secret"], second) if one in backup or one in str(stored)] == []


def test_a_secret_is_sealed_before_any_notifier_sees_it(by_hand):
    with subscribed(by_hand.api) as (webhook, _):
        assert b"whsec_" not in by_hand.redis.hget("tahes:webhooks", webhook["id"])


def test_a_deployment_without_the_key_delivers_and_warns_and_seals_once_it_has_one(tmp_path):
    with Deployment(tmp_path) as deployment:
        keys = deployment.values["keys_dir"]
        for path in keys.glob("webhook.*"):
            path.unlink()
        subprocess.run([*TAHES, "keys", "rotate"], env=deployment.environment(), check=True)
        with subscribed(deployment.start(services=()).api) as (webhook, deliver):
            deployment.serve("notifier", keys_dir="")
            deliver()
            assert all("stored unencrypted" in deployment.log(name) for name in ("notifier", "http"))
            deployment.kill("notifier")
            backup = [*TAHES, "backup", tmp_path / "backup"]
            assert (
                b"unencrypted"
                in subprocess.run(backup, env=deployment.environment(), capture_output=True).stderr
            )

            assert make_missing_keys(keys) == ["webhook"]
            deployment.serve("notifier")
            secret = webhook["secret"].encode()

            def is_gone_from_disk():
                try:
                    files = [path.read_bytes() for path in (tmp_path / "redis").rglob("*.*")]
                except FileNotFoundError:
                    return False
                return not any(secret in content.replace(b"\\", b"") for content in files)

            eventually(is_gone_from_disk, what="the secret to be sealed")
            assert b"whsec_" not in deployment.redis.hget("tahes:webhooks", webhook["id"])
            add_key(keys, "webhook")
            deliver()

            make_missing_keys(tmp_path / "other")
            shutil.copy(tmp_path / "other/webhook.private", keys)
            path, operator = f"/v1/webhooks/{webhook['id']}", deployment.api.operator
            eventually(lambda: ok(operator.post(f"{path}/test")) and ok(operator.get(path))["last_error"])
            assert "lacks the key" in ok(operator.get(path))["last_error"]
