import pytest

from tahes import InputError
from tahes_platform.config.redis_address import redis_address
from tahes_platform.config.settings import Settings
from tahes_platform.running.chain import celery_app


@pytest.mark.parametrize(
    ("url", "hosts", "primary_name", "db", "has_tls"),
    [
        ("redis://a", [("a", 6379)], None, 0, False),
        (" rediss://a:1/2\n", [("a", 1)], None, 2, True),
        ("redis://[::1]:1?db=3", [("::1", 1)], None, 3, False),
        ("redis+sentinel://a, b:1/main", [("a", 26379), ("b", 1)], "main", 0, False),
        ("rediss+sentinel://a:1,b:2/main/4", [("a", 1), ("b", 2)], "main", 4, True),
    ],
)
def test_each_form_is_read(url, hosts, primary_name, db, has_tls):
    found = redis_address(Settings(redis_url=url))
    assert (found.hosts, found.primary_name, found.db, bool(found.tls)) == (hosts, primary_name, db, has_tls)


def test_the_broker_gets_the_same_password_and_every_sentinel():
    settings = Settings(redis_url="redis+sentinel://ann:p%40%3B%2F%2C@a,b/main")
    address, broker = redis_address(settings), celery_app(settings).connection_for_write()
    assert address.password == address.sentinel_options["password"] == broker.password == "p@;/,"
    assert (broker.userid, len(broker.alt)) == ("ann", 2)
    assert "p@;" not in f"{address} {address!r}"


@pytest.mark.parametrize(
    "url",
    [
        "a:6379",
        "http://:hidden@a",
        "redis://",
        "redis://:hidden@a,b",
        "redis://:hidden@a:port",
        "redis://:hidden@a/-1",
        "redis://:hidden@a/0/1",
        "redis://:hidden/1@a",
        "redis://a:1#hidden@b",
        "rediss://:hidden@a?ssl_cert_reqs=none",
        "redis+sentinel://:hidden@a,b",
        "unix://",
    ],
)
def test_what_would_be_misread_is_refused_without_being_repeated(url):
    with pytest.raises(InputError, match="TAHES_REDIS_URL") as raised:
        redis_address(Settings(redis_url=url))
    assert "hidden" not in str(raised.value)


@pytest.mark.parametrize(
    ("url", "name", "cause"),
    [
        ("redis://a", "junk", "must start with rediss://"),
        ("rediss://a", "junk", "holds no PEM certificate"),
        ("rediss://a", "absent", "No such file"),
    ],
)
def test_a_ca_file_that_would_not_be_used_is_refused(tmp_path, url, name, cause):
    (tmp_path / "junk").write_text("junk")
    with pytest.raises(InputError, match=f"TAHES_REDIS_CA_FILE.*{cause}"):
        redis_address(Settings(redis_url=url, redis_ca_file=tmp_path / name))
