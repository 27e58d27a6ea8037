"""Compiling is put off until it pays, and no state of its cache can stop an auction."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tahes.auction import jit, jit_cache
from tahes.auction.jit import Ints

SMALL_RUN = """
import sys, tahes
assert "numpy" not in sys.modules
from tahes.auction.stages import is_cache_warm
from tahes.research import synthetic
market = tahes.Market.model_validate(synthetic.city(sites=100))
assert tahes.clear(market, "clock").leases and tahes.clear(market, "tahes").losing_sites
is_cache_warm()
assert "numba" not in sys.modules
"""

FORK_AFTER_WARM_UP = """
import os, threading, tahes
from tahes.auction import jit, stages
from tahes.research import synthetic
stages.warm_up()
assert stages.is_cache_warm() and all(kernel.compiled for kernel in jit._kernels)
assert threading.active_count() == 1
if not os.fork():
    os._exit(not tahes.clear(tahes.Market.model_validate(synthetic.city(sites=100)), "clock").leases)
assert os.wait()[1] == 0
"""


def total(numbers: Ints) -> int:
    result = 0
    for number in numbers:
        result += number
    return result


def compile_and_run():
    return jit_cache.compiled(total, jit._signature(total))(np.arange(5, dtype=np.int32))


def run_python(source):
    finished = subprocess.run([sys.executable, "-c", source], capture_output=True, text=True, check=False)
    assert finished.returncode == 0, finished.stderr


def test_a_small_run_never_imports_numba():
    run_python(SMALL_RUN)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.usefixtures("compiled")
def test_a_process_can_fork_after_warming_up():
    run_python(FORK_AFTER_WARM_UP)


def test_a_damaged_cache_is_cleared_and_filled_again(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert not jit_cache.holds(total)
    assert (compile_and_run(), jit_cache.holds(total)) == (10, True)
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(b"damaged")
    assert (compile_and_run(), jit_cache.holds(total)) == (10, False)
    assert (compile_and_run(), jit_cache.holds(total)) == (10, True)


@pytest.mark.parametrize("has_a_home", [True, False])
def test_an_install_that_cannot_be_written_to(has_a_home, tmp_path, monkeypatch):
    # Nothing can be made under a file, even by root, whom permissions would not stop.
    unwritable = tmp_path / "file"
    unwritable.touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(jit_cache, "__file__", str(unwritable / "jit_cache.py"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path if has_a_home else unwritable))
    assert (compile_and_run(), jit_cache.holds(total)) == (10, has_a_home)
