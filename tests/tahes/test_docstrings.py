"""The examples in the library's docstrings run, given only the imports that the manual names."""

import doctest
import inspect

import pytest

import tahes
from tahes import files, research
from tests.support.project import PROJECT

FUNCTIONS = {
    name: function
    for module in (tahes, files, research, research.synthetic)
    for name in module.__all__
    if inspect.isfunction(function := getattr(module, name))
}


@pytest.mark.parametrize("name", [name for name, one in FUNCTIONS.items() if ">>>" in (one.__doc__ or "")])
def test_the_example_prints_what_it_shows(name, monkeypatch):
    monkeypatch.chdir(PROJECT)
    names = {"tahes": tahes, "research": research}
    example = doctest.DocTestParser().get_doctest(FUNCTIONS[name].__doc__, names, name, None, 0)
    assert doctest.DocTestRunner(verbose=False).run(example).failed == 0
