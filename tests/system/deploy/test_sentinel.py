"""The Compose file's services on loopback, with passwords and TLS. The tests run in order, on one stack."""

import asyncio
import shutil
from contextlib import nullcontext

import pytest

from tahes_cli.launcher.gateway import create_app
from tahes_platform.config.settings import Settings
from tahes_platform.running.startup import check_store
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import StoreUnavailableError
from tests.support.api import ok, small_market
from tests.system.deploy.proxied_api import ProxiedApi
from tests.system.deploy.stack import Stack
from tests.system.deploy.trial import Trial, frozen

pytestmark = pytest.mark.timeout(400)


@pytest.fixture(scope="module")
def stack(tmp_path_factory, network):
    with Stack(tmp_path_factory.mktemp("sentinel"), network, copies={"intake": 1, "worker": 1}) as made:
        made.start_store()
        made.start_services()
        yield made


@pytest.fixture(scope="module")
def api(stack):
    made = ProxiedApi(stack)
    yield made
    made.close()


@pytest.fixture(scope="module")
def trial(stack):
    with Trial(stack) as made:
        yield made


def settings_for(stack, password=None, name="tahes", **changes):
    secrets = stack.secrets
    password = password or secrets["REDIS_PASSWORD"]
    values = {
        "redis_url": f"rediss+sentinel://:{password}@{secrets['SENTINEL_1']}/{name}",
        "redis_sentinel_password": secrets["SENTINEL_PASSWORD"],
        "redis_ca_file": stack.deploy / "secrets/tls/redis-ca.crt",
        "redis_timeout_seconds": 30,
    }
    return Settings(**values | changes)


def test_every_health_check_passes(stack):
    for container in stack.all_of("redis", "sentinel", "nginx", "worker", "scheduler", "notifier"):
        stack.wait(container.is_healthy, container.name)
    absent = stack["tools-1"].run("python", "-m", "tahes_cli.at_work", "nobody")
    assert (absent.returncode, absent.stderr) == (1, "No nobody on this host has been at work lately.\n")


def test_the_origin_describes_the_whole_api(api):
    assert ok(api.anyone.get("/openapi.json"))["paths"].keys() == create_app().openapi()["paths"].keys()


def test_a_service_itself_refuses_a_large_body(api):
    refused = api.operator.post("/v1/participants", content=b" " * 3_000_000)
    assert (refused.status_code, refused.json()["status"]) == (413, 413)
    assert ok(api.operator.get("/v1/operator-log"))["items"][0]["status"] == 413


def test_each_service_works_with_only_its_own_keys(api):
    market = small_market()
    for row in market["sites"]:
        row["buyer"] = "east"
    for row in market["channels"]:
        row["seller"] = "west"
    round_id = api.play(market)
    api.outcome(round_id)
    assert ok(api.operator.get(f"/v1/rounds/{round_id}/audit"))
    assert ok(api.anyone.get("/v1/signing-keys"))["public_key"]


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ("password", "invalid username-password pair"),
        ("redis_sentinel_password", "a Sentinel failed with: invalid username-password pair"),
        ("redis_ca_file", "not signed by TAHES_REDIS_CA_FILE"),
        ("name", "has no working primary of that name"),
    ],
)
def test_a_wrong_setting_is_named_and_no_password_is_shown(stack, wrong, cause):
    secrets, value = stack.secrets, stack.deploy / "secrets/tls/https.crt" if "file" in wrong else "wrong"
    with pytest.raises(StoreUnavailableError, match=cause) as raised:
        asyncio.run(check_store(settings_for(stack, **{wrong: value})))
    assert not [name for name, value in secrets.items() if "PASSWORD" in name and value in str(raised.value)]


def test_nothing_is_lost_when_the_primary_is_killed_and_comes_back_with_an_empty_volume(stack, trial):
    def wiped(stack, primary):
        primary.kill()
        shutil.rmtree(primary.path("/data"))
        primary.path("/data").mkdir()
        # At once, as a restart policy would, and so before the Sentinels have noticed.
        primary.start()
        return nullcontext()

    primary = stack.primary()
    trial.survive(wiped)
    assert trial.losses() == []
    assert "This server has no data" in primary.log()


def test_the_roles_survive_a_restart_of_the_whole_store(stack, trial):
    stack.wait_until_whole()
    primary, store = stack.primary(), stack.all_of("redis", "sentinel")
    assert primary.name != "redis-1"
    for container in store:
        container.kill()
    assert not [container.name for container in store if container.is_healthy()]
    for container in store:
        container.start()
    assert trial.losses() == []
    roles = {one.name: stack.wait(lambda one=one: stack.ask(one, "ROLE"), one.name)[0] for one in store[:3]}
    assert [name for name, role in roles.items() if role == "master"] == [primary.name]


def test_a_backup_goes_out_and_back_through_the_tools_container(stack, trial):
    tools, services = stack["tools-1"], stack.all_of("intake", "results", "worker", "scheduler", "notifier")
    saved = tools.run("tahes", "backup", "-")
    assert saved.returncode == 0, saved.stderr
    for container in services:
        container.kill()
    stack.ask(stack.primary(), "FLUSHALL")
    restored = tools.run("tahes", "restore", "-", given=saved.stdout)
    assert (restored.returncode, "warning" in restored.stderr) == (0, False), restored.stderr
    for container in stack.all_of("intake", "results"):
        container.start()
    assert trial.losses() == []


def test_the_trial_would_notice_a_lost_bid(stack, trial):
    round_id = next(iter(trial.receipts))
    stack.ask(stack.primary(), "HDEL", f"tahes:round:{round_id}:bid:marks", "north-0")
    assert trial.losses() == [f"{round_id}: the bid for north-0 was not counted"]


def test_a_long_read_does_not_wait_for_a_frozen_primary_that_has_been_replaced(stack):
    async def read_from(primary):
        database = Database(settings_for(stack))
        await database.now()
        with frozen(stack, primary), pytest.raises(StoreUnavailableError):
            await asyncio.wait_for(database.read(("TIME",), extra_seconds=3_600), 120)
        await database.close()

    stack.wait_until_whole()
    asyncio.run(read_from(stack.primary()))
