"""The Compose file, the image's recipe, and the command that makes their secrets."""

import re
import stat
import subprocess

import pytest
import yaml

from tahes_platform.config.settings import Settings
from tahes_platform.keys.keyring import add_key
from tests.support.programs import require
from tests.system.deploy.compose_file import (
    DEPLOY,
    copy_of_deploy,
    host_environment,
    make_secrets,
    services_of,
    variables_in,
)


@pytest.fixture(scope="module")
def deploy(tmp_path_factory):
    require("openssl")
    folder = copy_of_deploy(tmp_path_factory.mktemp("compose"))
    made = make_secrets(folder, "market.example")
    assert made.returncode == 0, made.stderr
    return folder


def compose_config(folder, **variables):
    command = [require("docker-compose"), "--profile", "tools", "config"]
    return subprocess.run(
        command, cwd=folder, env=host_environment() | variables, capture_output=True, text=True
    )


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_compose_accepts_the_file_and_reads_it_as_these_tests_do(deploy):
    checked = compose_config(deploy)
    assert checked.returncode == 0, checked.stderr
    theirs, ours = yaml.safe_load(checked.stdout)["services"], services_of(deploy)
    assert theirs.keys() == ours.keys()
    for name, service in ours.items():
        assert theirs[name].get("command") == service.get("command")
        assert theirs[name].get("environment", {}).items() >= service.get("environment", {}).items()


def test_every_secret_must_be_given(deploy):
    secrets = {name for name in variables_in(deploy / ".env") if re.search("PASSWORD|KEY", name)}
    assert len(secrets) == 5
    for name in secrets:
        refused = compose_config(deploy, **{name: ""})
        assert (refused.returncode != 0, "run make secrets" in refused.stderr) == (True, True), name


def test_every_service_is_watched_restarted_and_given_what_it_mounts(deploy):
    services = services_of(deploy)
    del services["tools"]
    for name, service in services.items():
        assert (service["restart"], bool(service["healthcheck"]["test"])) == ("unless-stopped", True), name
        assert service["ulimits"]["nofile"]["soft"] >= 16_384, name
        for source in (mount.split(":")[0] for mount in service["volumes"] if mount.startswith("./")):
            assert any((deploy / source).iterdir()), source
    published = [port for service in services.values() for port in service.get("ports", ())]
    assert [port for port in published if not port.startswith("127.0.0.1:")] == ["443:8443"]


def test_what_the_tools_save_is_on_the_host_or_is_refused(deploy):
    tools = services_of(deploy)["tools"]
    (writable,) = [mount for mount in tools["volumes"] if not mount.endswith(":ro")]
    on_host, inside = writable.split(":")
    assert (tools["working_dir"], tools["read_only"]) == (inside, True)
    folder = (deploy / on_host).stat()
    assert (stat.S_IMODE(folder.st_mode), str(folder.st_uid)) == (0o700, tools["user"].split(":")[0])
    assert f"{on_host[1:]}/" in (DEPLOY / ".gitignore").read_text().split()


def test_the_tools_wait_for_no_other_container(deploy):
    assert not services_of(deploy)["tools"].get("depends_on")


def test_a_worker_has_time_to_finish_its_stage_and_redis_outlasts_it(deploy):
    worker = services_of(deploy)["worker"]
    assert worker.get("stop_grace_period") == "10m"
    assert worker["depends_on"].keys() >= {"redis-1", "redis-2", "redis-3"}


def test_containers_can_read_their_mounts_from_a_checkout_that_is_closed_to_others(tmp_path):
    require("openssl")
    folder = copy_of_deploy(tmp_path)
    for path in folder.rglob("*"):
        path.chmod(path.stat().st_mode & ~0o027)
    assert make_secrets(folder).returncode == 0
    mounts = {mount for service in services_of(folder).values() for mount in service["volumes"]}
    sources = [folder / mount.split(":")[0] for mount in mounts if mount.endswith(":ro")]
    mounted = [path for source in sources for path in (source, *source.rglob("*"))]
    assert folder / "redis/node.sh" in mounted
    needs = {path: stat.S_IROTH | (stat.S_IXOTH if path.is_dir() else 0) for path in mounted}
    assert [path for path, mode in needs.items() if path.stat().st_mode & mode != mode] == []


def test_every_setting_in_the_file_exists(deploy):
    used = {name for service in services_of(deploy).values() for name in service.get("environment", ())}
    known = {f"TAHES_{name.upper()}" for name in Settings.model_fields}
    assert {name for name in used if name.startswith("TAHES_")} <= known


def test_each_service_gets_only_its_own_secrets(deploy):
    given = {}
    for name, service in services_of(deploy).items():
        folders = [deploy / mount.split(":")[0] for mount in service["volumes"] if "secrets" in mount]
        files = {path.name for folder in folders for path in folder.iterdir()}
        variables = service.get("environment", {}).keys() & {"TAHES_OPERATOR_KEY"}
        given[name.split("-")[0]] = {one for one in files if one.endswith((".private", ".key"))} | variables
    assert {name: secrets for name, secrets in given.items() if secrets} == {
        "nginx": {"https.key"},
        "intake": {"signing.private", "TAHES_OPERATOR_KEY"},
        "results": {"audit.private", "TAHES_OPERATOR_KEY"},
        "worker": {"bid.private", "signing.private"},
        "notifier": {"webhook.private"},
        "tools": {"audit.private"},
        "redis": {"redis.key"},
        "sentinel": {"redis.key"},
    }


def test_a_service_that_is_given_keys_is_told_where_they_are(deploy):
    services = services_of(deploy)
    holders = {path.parent.name for path in deploy.glob("secrets/*/*.private")} & services.keys()
    assert {services[name]["environment"].get("TAHES_KEYS_DIR") for name in holders} == {"/run/tahes"}
    assert (deploy / "secrets/results/webhook.public").exists()


def test_the_image_runs_as_a_plain_user_and_is_built_from_what_the_builder_is_sent():
    steps = [line.split() for line in (DEPLOY / "Dockerfile").read_text().splitlines() if line]
    last_stage = steps[max(number for number, step in enumerate(steps) if step[0] == "FROM") :]
    assert [step[1] for step in last_stage if step[0] == "USER"] == ["10001"]
    copied = {name for step in steps if step[0] == "COPY" and step[1][0] != "-" for name in step[1:-1]}
    ignored = (DEPLOY.parent / ".dockerignore").read_text().splitlines()
    assert "*" in ignored
    assert copied == {line[1:] for line in ignored if line.startswith("!")}


def test_secrets_are_private_and_differ_from_each_other(deploy):
    assert [stat.S_IMODE((deploy / name).stat().st_mode) for name in (".env", "secrets")] == [0o600, 0o700]
    values = [
        value for name, value in variables_in(deploy / ".env").items() if re.search("PASSWORD|KEY", name)
    ]
    assert len(set(values)) == len(values)
    assert {len(value) for value in values} == {64}


def test_running_it_again_replaces_nothing_and_hands_out_a_rotated_key(deploy):
    add_key(deploy / "secrets/keys", "bid")
    before = files_in(deploy)
    assert make_secrets(deploy).returncode == 0
    changed = [path for path, content in files_in(deploy).items() if before.get(path) != content]
    assert {str(path.relative_to(deploy / "secrets")) for path in changed} == {
        "intake/bid.public",
        "tools/bid.public",
        "worker/bid.private",
    }


def test_a_url_is_not_taken_for_a_host_name(tmp_path):
    folder = copy_of_deploy(tmp_path)
    refused = make_secrets(folder, "https://market.example/")
    assert (refused.returncode, (folder / ".env").exists()) == (2, False)
    assert "is not a host name" in refused.stderr
