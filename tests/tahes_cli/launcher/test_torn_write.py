import pytest

from tahes_cli.launcher.embedded_redis import EmbeddedRedis

STEP = b"*1\r\n$5\r\nMULTI\r\n*3\r\n$3\r\nSET\r\n$1\r\na\r\n$1\r\nb\r\n*1\r\n$4\r\nEXEC\r\n"


def mended(tmp_path, content):
    log = tmp_path / "appendonlydir" / "appendonly.aof.1.incr.aof"
    log.parent.mkdir()
    log.write_bytes(content)
    EmbeddedRedis(tmp_path, tmp_path / "socket").mend_torn_write()
    return log.read_bytes()


@pytest.mark.parametrize("tail", [b"", STEP[:5], STEP[:30], STEP[:-3], bytes(4096), STEP[:30] + b"\xffjunk"])
def test_only_the_unfinished_write_is_cut(tmp_path, tail):
    assert mended(tmp_path, STEP * 3 + tail) == STEP * 3


def test_damage_with_a_whole_step_after_it_is_left_alone(tmp_path):
    damaged = STEP + b"junk" + STEP
    assert mended(tmp_path, damaged) == damaged


def test_with_no_room_to_keep_the_unfinished_write_it_is_left_for_later(tmp_path):
    (tmp_path / "torn-write").symlink_to("/dev/full")
    assert mended(tmp_path, STEP + b"junk") == STEP + b"junk"
