"""Bad input exits 2, and names the place and the cause. Nothing ends in a traceback."""

import shlex
import subprocess
from pathlib import Path

import pytest
import typer.main

from tahes_cli import InvalidError
from tahes_cli.commands import COMMANDS
from tahes_cli.main import build_app
from tests.support.api import small_market, unique
from tests.support.deployment import TAHES

# An escape, a turn of the text's direction, and a byte that is not UTF-8.
HOSTILE = "\x1b[2J\u202e\udcff"


@pytest.mark.parametrize(
    ("who", "line", "message"),
    [
        ("north", "bid ROUND depot -5", "-5: a number here cannot be negative"),
        ("north", "bid ROUND depot c1=-5", "bids.c1: an amount cannot be negative"),
        ("north", "bid ROUND depot c1=NaN", "bids.c1: an amount must be"),
        ("north", "bid ROUND depot c1=1,000", "bids.c1: an amount must be a decimal number"),
        ("north", "bid ROUND depot c1=1e999999", "bids.c1: "),
        ("north", "bid ROUND depot c1=1.005", "bids.c1: too precise"),
        ("north", "bid ROUND depot c9=1", "unknown channel 'c9'"),
        ("north", "bid ROUND depot c1=1 c1=2", "two bids on 'c1'"),
        ("north", "bid ROUND depot", "either an amount or --withdraw"),
        ("north", "bid ROUND depot 1 --withdraw", "either an amount or --withdraw"),
        ("north", "bid ROUND dock 1", "'dock' belongs to another participant"),
        ("north", "bid ROUND .. 1", "'..': "),
        ("north", "bid ROUND '' 1", "cannot be empty"),
        ("north", "bid ROUND --file absent.csv", "absent.csv"),
        ("north", "bid nowhere depot 1", "no round or region 'nowhere'"),
        ("north", "rounds close ROUND", "Only the operator may do this. The key came from TAHES_API_KEY."),
        ("north", "result REGION", "no round that has closed"),
        (None, "bid ROUND depot 1", "The key came from TAHES_OPERATOR_KEY."),
        (None, "regions set nowhere --mechanism clock", "give --currency"),
        (None, "regions set 'No Slug' --currency USD", "region: "),
        (None, "regions set REGION --timezone Mars/Olympus", "timezone: "),
        (None, "regions set REGION --option colour=red", "colour"),
        (None, "sites set REGION depot --lat 91", "lat: "),
        (None, "sites set REGION depot --lat nan", "lat: "),
        (None, "sites set REGION depot --unset colour", "--unset 'colour': the fields are"),
        (None, "sites set REGION new --lat 1 --lon 1", "buyer: this field is required"),
        (None, "channels set REGION c1 --frequency-mhz 3566", "'c2'"),
        (None, "schedules set REGION --cron '61 * * * *' --bidding 1m", "cron: "),
        (None, "schedules set REGION --lease 1d", "needs --cron and --bidding"),
        (None, "rounds open REGION --closes 2099-01-31T12:00", "--closes '2099-01-31T12:00': add the zone"),
        (None, "rounds open REGION --closes '1h ago'", "closes_at: "),
        (
            None,
            "rounds open REGION --closes 1h --lease 9999999999w",
            "--lease '9999999999w': this is too long",
        ),
        (None, "rounds extend ROUND", "either --by or --until"),
        (None, "participants add north", "north"),
        (None, "whoami --url localhost", "url: write it as http://HOST:PORT"),
        (None, "import REGION", "give --sites, --channels, --boundaries, --exclusions or --availability"),
    ],
)
def test_the_message_names_the_cause(tahes, venue, who, line, message):
    words = [{"ROUND": venue.round, "REGION": venue.region}.get(word, word) for word in shlex.split(line)]
    assert message in tahes(*words, who=who).refusal()


def remote_commands():
    for name, command in typer.main.get_command(build_app()).commands.items():
        # `listen` runs until it is stopped.
        folder = COMMANDS[name][0].partition(".")[0]
        if folder not in ("services", "offline", "research") and name not in ("listen", "submit"):
            inner = getattr(command, "commands", {"": command})
            for word, one in inner.items():
                yield pytest.param(f"{name} {word}".split(), one, id=f"{name} {word}".strip())


@pytest.mark.parametrize(("words", "command"), list(remote_commands()))
def test_hostile_text_in_any_argument_stays_text(tahes, venue, words, command):
    usual = {"REGION": venue.region, "ROUND": venue.round, "SITE": "depot", "CHANNEL": "c1"}
    usual |= {"BID": "1", "AMOUNT": "1", "TIME": "1h", "ID": "nobody"}
    who = "north" if words[0] in ("bid", "ask", "entries") else None
    takes_text = [one for one in command.params if one.metavar and one.name not in ("url", "data_dir")]
    needed = [one for one in takes_text if one.required or one.param_type_name == "argument"]
    for target in takes_text:
        line = []
        for one in dict.fromkeys([*needed, target]):
            hostile = f"{HOSTILE}=1" if one.metavar == "BID" else HOSTILE
            value = hostile if one is target else usual.get(one.metavar, "x")
            line += [value] if one.param_type_name == "argument" else [one.opts[0], value]
        done = tahes(*words, *line, who=who)
        assert done.code in (0, 2), (line, done.err)
        assert not set(HOSTILE) - set("[2J") & set(done.out + done.err), line


@pytest.mark.parametrize("setting", ["url", "api_key", "signing_key"])
def test_a_hostile_setting_is_refused(tahes, setting):
    assert "\x1b" not in tahes("whoami", **{setting: HOSTILE}).refusal()


def test_a_missing_or_wrong_key_says_what_to_set(tahes, deployment):
    assert "set TAHES_API_KEY" in tahes("whoami", operator_key="").refusal()
    refusal = tahes("whoami", api_key="not-a-key").refusal()
    assert "came from TAHES_API_KEY" in refusal
    assert "not-a-key" not in refusal
    Path("tahes-data").mkdir()
    Path("tahes-data/operator.key").write_text(deployment.operator_key + "\n")
    assert tahes("whoami", "--json", operator_key="").json()["role"] == "operator"


@pytest.mark.parametrize("command", ["whoami", "status"])
def test_services_that_are_not_there_get_one_sentence(tahes, dead_url, command):
    done = tahes(command, url=dead_url, operator_key="")
    assert done == (1, "", f"error: cannot reach {dead_url}: connection refused\n")


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ('"$@" >&-', "standard output is closed"),
        ('ulimit -f 0; "$@" >full', "cannot write the output: file too large"),
    ],
)
def test_output_that_cannot_be_written_gets_one_sentence(tmp_path, script, cause):
    command = ["sh", "-c", script, "sh", *TAHES, "--help"]
    done = subprocess.run(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    assert done.returncode
    assert done.stderr == f"error: {cause}\n"


def test_a_region_with_two_open_rounds_is_not_guessed_at(tahes, api, venue):
    other = api.open(venue.region)
    refusal = tahes("bid", venue.region, "depot", 1, who="north").refusal()
    assert venue.round in refusal
    assert other in refusal


def test_the_client_takes_no_float_and_no_misspelt_filter(api, operator):
    desk = operator.with_key(unique("unused")).standing(api.region(small_market()))
    with pytest.raises(InvalidError, match=r"bids\.c1: a float is not exact"):
        desk.bid("depot", {"c1": 0.1})
    with pytest.raises(TypeError, match="regoin"):
        operator.leases(regoin="x")
