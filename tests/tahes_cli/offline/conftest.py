import io
import shlex
import shutil
import sys
import warnings
from typing import NamedTuple

import pytest

from tahes import FileWarning
from tahes_cli.main import main
from tests.tahes.files.saved import EXAMPLES


@pytest.fixture(autouse=True)
def _no_unexpected_assumption():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FileWarning)
        yield


class Run(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)

    def run(command, stdin=b""):
        monkeypatch.setattr(sys, "argv", ["tahes", *shlex.split(command)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as end:
            main()
        return Run(end.value.code, *capsys.readouterr())

    return run
