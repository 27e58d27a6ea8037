"""The copy behind a backup, on keys of every kind."""

import asyncio
import threading
from contextlib import contextmanager

import pytest

from tahes_platform.running.startup import check_store
from tahes_platform.store.base.database import Database
from tahes_platform.store.base.errors import StoreUnavailableError
from tahes_platform.store.upkeep import copying
from tahes_platform.store.upkeep.copying import copy_store
from tahes_platform.store.upkeep.restoring import holds_data, replace_store
from tests.support.deployment import Deployment

# One step that changes, makes and removes keys. At any instant they all tell the same number.
_STEP = """
local n = redis.call('INCR', 'tahes:n')
redis.call('SET', 'tahes:made:' .. n, n)
redis.call('DEL', 'tahes:made:' .. n - 1)
redis.call('HSET', 'tahes:hash', 'n', n)
redis.call('ZADD', 'tahes:zset', n, 'n')
redis.call('XADD', 'tahes:stream', 'MAXLEN', 5, '*', 'n', n)
"""


@pytest.fixture(scope="module")
def _server(tmp_path_factory):
    with Deployment(tmp_path_factory.mktemp("copying")) as started:
        started.redis.config_set("appendonly", "no")
        yield started


@pytest.fixture
def server(_server):
    _server.redis.flushall()
    return _server


def copy_of(server, **changes):
    return asyncio.run(copy_store(server.settings().model_copy(update=changes)))


def with_database(server, use):
    async def run():
        database = Database(server.settings())
        try:
            return await use(database)
        finally:
            await database.close()

    return asyncio.run(run())


@contextmanager
def steady_writes(server):
    stop = threading.Event()

    def write():
        for _ in range(1_000_000):
            if not stop.is_set():
                server.redis.eval(_STEP, 0)

    server.redis.eval(_STEP, 0)
    writer = threading.Thread(target=write)
    writer.start()
    try:
        yield
    finally:
        stop.set()
        writer.join()


def test_every_kind_of_key_comes_back_whole(server):
    client, numbers, odd = server.redis, range(4_500), bytes(range(256))
    client.set(b"tahes:" + odd, odd, pxat=4 * 10**12)
    client.set("tahes:empty", "")
    client.hset("tahes:hash", mapping=dict.fromkeys(numbers, odd))
    client.zadd("tahes:zset", {number: 2**53 - number for number in numbers})
    client.sadd("tahes:set", *numbers)
    client.rpush("tahes:list", *numbers)
    with client.pipeline() as pipeline:
        for number in numbers:
            pipeline.xadd("tahes:stream", {"n": number})
        pipeline.execute()
    client.set("not-ours", 1)

    def contents():
        return (
            [client.get(b"tahes:" + odd), client.pexpiretime(b"tahes:" + odd), client.get("tahes:empty")],
            [client.hgetall("tahes:hash"), client.zrange("tahes:zset", 0, -1, withscores=True)],
            [client.smembers("tahes:set"), client.lrange("tahes:list", 0, -1), client.xrange("tahes:stream")],
        )

    before, records = contents(), copy_of(server)
    client.mset({"tahes:later": 1, "not-ours": 2})
    client.rpush("tahes:list", "later")
    with_database(server, lambda database: replace_store(database, records))
    assert contents() == before
    assert client.mget("tahes:later", "not-ours") == [None, b"2"]


def test_a_copy_is_of_one_instant_however_fast_writes_come(server):
    server.redis.mset({f"tahes:still:{number}": number for number in range(1_000)})
    seen = set()
    with steady_writes(server):
        for _ in range(5):
            items = {record.key.decode(): record.items for record in copy_of(server)}
            (n,) = items["tahes:n"]
            assert [key for key in items if ":made:" in key] == [f"tahes:made:{n.decode()}"]
            assert items["tahes:hash"] == items["tahes:zset"] == items["tahes:stream"][-1][1] == [b"n", n]
            assert len(items["tahes:stream"]) == min(5, int(n))
            seen.add(n)
    assert len(seen) > 1


def test_where_writes_cannot_be_held_back_it_fails_rather_than_mix_two_instants(server, monkeypatch):
    rights = ("on", ">word", "~*", "&*", "+@all", "-client|pause", "-client|unpause")
    server.redis.execute_command("ACL", "SETUSER", "hosted", *rights)
    server.redis.eval(_STEP, 0)
    settings = server.settings()
    url = type(settings.redis_url)(f"redis://hosted:word@127.0.0.1:{server.redis_port}")
    assert len(copy_of(server, redis_url=url)) == 5
    read = copying._Copy._read

    async def read_and_be_overtaken(self, keys):
        await read(self, keys)
        server.redis.eval(_STEP, 0)

    monkeypatch.setattr(copying._Copy, "_read", read_and_be_overtaken)
    with pytest.raises(StoreUnavailableError, match="changes faster than it can be copied"):
        copy_of(server, redis_url=url)


def test_an_event_that_a_notifier_had_not_finished_is_offered_again(server):
    client = server.redis
    ids = [client.xadd("tahes:events", {"n": number}) for number in range(3)]
    client.xgroup_create("tahes:events", "notifier", 0)
    client.xreadgroup("notifier", "notifier", {"tahes:events": ">"}, count=2)
    client.xack("tahes:events", "notifier", ids[0])
    records = copy_of(server)
    with_database(server, lambda database: replace_store(database, records))
    ((_, offered),) = client.xreadgroup("notifier", "notifier", {"tahes:events": ">"})
    assert [id_ for id_, _ in offered] == ids[1:]


def test_no_service_starts_on_half_a_restore_and_it_can_be_run_again(server):
    server.redis.hset("tahes:participants", "north", "{}")
    records = copy_of(server)

    def interrupted():
        yield from records * 1_001
        raise InterruptedError

    with pytest.raises(InterruptedError):
        with_database(server, lambda database: replace_store(database, interrupted()))
    assert server.redis.exists("tahes:participants")
    with pytest.raises(StoreUnavailableError, match="unfinished restore"):
        asyncio.run(check_store(server.settings()))
    assert not with_database(server, holds_data)
    with_database(server, lambda database: replace_store(database, records))
    asyncio.run(check_store(server.settings()))
    assert with_database(server, holds_data)
