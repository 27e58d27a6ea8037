import pytest

from tahes.auction import jit, stages


@pytest.fixture
def interpreted(monkeypatch):
    """Keeps the kernels interpreted, whatever this process has compiled or done before."""
    stages.is_cache_warm()  # Imports every kernel.
    monkeypatch.setattr(jit, "expect_work", lambda steps: None)
    for kernel in jit._kernels:
        monkeypatch.setattr(kernel, "compiled", None)


@pytest.fixture
def compiled():
    stages.warm_up()


@pytest.fixture(params=["interpreted", "compiled"])
def either_path(request):
    request.getfixturevalue(request.param)
