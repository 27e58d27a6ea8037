"""The address rules, as a pure function. Nothing here opens a connection or asks a name server."""

import asyncio
import ipaddress
import random
import threading

import pytest

from tahes.errors import InputError
from tahes_platform.config.settings import Settings, load_settings
from tahes_platform.webhooks import resolver
from tahes_platform.webhooks.addresses import NotAllowedError, parse_url, permitted_addresses

PUBLIC = ["8.8.8.8", "100.128.0.1", "172.32.0.1", "2606:4700::1111", "64:ff9b::808:808"]
NOT_PUBLIC = {
    "loopback": ["127.0.0.1", "127.255.0.9", "::1", "::ffff:127.0.0.1", "64:ff9b::7f00:1"],
    "private": ["10.0.0.1", "172.31.255.255", "192.168.1.1", "fd00:ec2::254", "::ffff:10.0.0.1"],
    "carrier-grade": ["100.64.0.1", "100.100.100.200"],
    "link-local": ["169.254.169.254", "fe80::1", "64:ff9b::a9fe:a9fe"],
    "cloud": ["168.63.129.16"],
    "multicast": ["224.0.0.1", "ff02::1"],
    "tunnel": ["2002:7f00:1::", "2002:808:808::", "2001:0:4136:e378::1", "192.88.99.1"],
    "reserved": ["0.0.0.0", "::", "255.255.255.255", "192.0.0.192", "::7f00:1", "64:ff9b:1::1", "fec0::1"],
}


def judge(url, answer=(), allowed=""):
    async def stand_in(_host):
        return answer

    networks = Settings(webhook_allowed_networks=allowed).webhook_allowed_networks
    return asyncio.run(permitted_addresses(parse_url(url), networks, stand_in))


def url_of(address):
    return f"https://[{address}]/" if ":" in address else f"https://{address}/"


@pytest.mark.parametrize("address", PUBLIC)
def test_a_public_address_is_allowed_over_https_only(address):
    assert judge("https://hooks.example/", [address]) == judge(url_of(address)) == [address]
    with pytest.raises(NotAllowedError, match=r"use https://.*TAHES_WEBHOOK_ALLOWED_NETWORKS"):
        judge("http://hooks.example/", [address])


@pytest.mark.parametrize(
    ("kind", "address"), [(kind, one) for kind in NOT_PUBLIC for one in NOT_PUBLIC[kind]]
)
def test_any_other_address_is_refused_with_the_cause_and_the_setting(kind, address):
    for url, answer in (("https://hooks.example/", [address]), (url_of(address), ["8.8.8.8"])):
        with pytest.raises(NotAllowedError, match=f"{kind}.*TAHES_WEBHOOK_ALLOWED_NETWORKS") as refusal:
            judge(url, answer)
        assert address not in str(refusal.value)


def test_nothing_passes_that_the_standard_library_calls_private():
    chance = random.Random(5)
    addresses = [ipaddress.IPv4Address(chance.getrandbits(32)) for _ in range(3_000)]
    addresses += [ipaddress.IPv6Address(chance.getrandbits(128)) for _ in range(3_000)]
    passed = [ipaddress.ip_address(one) for one in judge("https://hooks.example/", list(map(str, addresses)))]
    assert len(passed) > 2_500
    assert all(address.is_global and not address.is_multicast for address in passed)


@pytest.mark.parametrize("host", ["2130706433", "0x7f.1", "127.1", "localhost", "LOCALHOST."])
def test_a_spelling_is_judged_by_what_it_resolves_to(host):
    with pytest.raises(NotAllowedError, match="loopback"):
        judge(f"https://{host}/", ["127.0.0.1"])


def test_only_the_addresses_that_pass_are_given_to_the_sender():
    answer = ["10.0.0.1", "8.8.8.8", "::1", "192.168.0.7"]
    assert judge("https://hooks.example/", answer) == ["8.8.8.8"]
    assert judge("https://hooks.example/", answer, "192.168.0.0/24") == ["8.8.8.8", "192.168.0.7"]
    assert judge("http://hooks.example/", answer, "192.168.0.0/24, ::1") == ["::1", "192.168.0.7"]


def test_a_user_name_is_not_taken_for_the_host():
    with pytest.raises(NotAllowedError, match="private"):
        judge("https://8.8.8.8@10.0.0.1/", ["8.8.8.8"])


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("", "https://"),
        ("hooks.example/a", "https://"),
        ("ftp://hooks.example/", "https://"),
        ("https:///path", "host name"),
        ("https://a..b/", "host name"),
        (f"https://{'a' * 64}.example/", "host name"),
        ("https://[fe80::1%25eth0]/", "host name"),
        ("https://hooks.example:0/", "port"),
        ("https://hooks.example:70000/", "port"),
        ("https://hooks.example:x/", "not a URL"),
        ("https://0177.0.0.1/", "not a URL"),
        ("https://hooks.example/\r\nx: y", "control"),
        ("https://hooks.example\\@10.0.0.1/", "backslash"),
    ],
)
def test_a_bad_url_is_refused_with_the_cause(url, cause):
    with pytest.raises(NotAllowedError, match=cause):
        parse_url(url)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("TAHES_WEBHOOK_ALLOWED_NETWORKS", "10.0.0.0/8,office"),
        ("TAHES_WEBHOOK_ALLOWED_NETWORKS", "10.0.0.1/8"),
        ("TAHES_WEBHOOK_RETRY_SECONDS", "5,-1"),
        ("TAHES_WEBHOOK_RETRY_SECONDS", "5,nan"),
        ("TAHES_WEBHOOK_PROXY", "socks5://proxy.example"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(InputError, match=name):
        load_settings()


def test_names_that_hang_take_a_thread_each_up_to_a_limit_and_hold_up_no_other(monkeypatch):
    release, asked = threading.Event(), []

    def stand_in(host, *_, **__):
        asked.append(host)
        if host.startswith("slow"):
            release.wait()
        return [(0, 0, 0, "", ("8.8.8.8", 0))]

    async def look_up():
        slow = [asyncio.create_task(resolver.resolve(f"slow{n % 50}.example")) for n in range(200)]
        await asyncio.sleep(0)
        assert await resolver.resolve("quick.example") == ["8.8.8.8"]
        slow[0].cancel()
        await asyncio.wait(slow[:1])
        monkeypatch.setattr(resolver, "MAX_UNDER_WAY", 50)
        with pytest.raises(OSError, match="too many"):
            await resolver.resolve("one-more.example")
        release.set()
        assert await asyncio.gather(*slow[1:]) == [["8.8.8.8"]] * 199

    monkeypatch.setattr(resolver.socket, "getaddrinfo", stand_in)
    try:
        asyncio.run(look_up())
    finally:
        release.set()
    assert len(asked) == 51
