"""Every public name has a docstring, from which the site makes its API reference."""

import ast
import importlib
import inspect
import sys
from functools import cache
from itertools import pairwise

import pytest

from tests.compatibility.interface import PUBLIC_MODULES


@cache
def statements(module):
    return ast.parse(inspect.getsource(module)).body


def constant_has_a_docstring(name, value):
    """Whether a string follows its assignment, in one of the modules that hold it."""
    modules = [m for key, m in list(sys.modules.items()) if key.startswith("wirefield.")]
    for module in (module for module in modules if vars(module).get(name) is value):
        for assignment, following in pairwise(statements(module)):
            targets = getattr(assignment, "targets", [getattr(assignment, "target", None)])
            if any(getattr(target, "id", None) == name for target in targets):
                return isinstance(getattr(getattr(following, "value", None), "value", None), str)
    return False


def undocumented(name, value):
    if inspect.isfunction(value):
        if not value.__doc__:
            yield name
    elif inspect.isclass(value):
        # A dataclass or a named tuple without a docstring is given its signature as one.
        if not value.__doc__ or value.__doc__.startswith(f"{value.__name__}("):
            yield name
        own = [base for base in value.__mro__ if base.__module__.startswith("wirefield")]
        for member in {member for base in own for member in vars(base)}:
            found = inspect.getattr_static(value, member)
            is_code = inspect.isroutine(found) or isinstance(found, property)
            is_public = not member.startswith(("_", "model_"))
            if is_code and is_public and not inspect.getdoc(getattr(value, member)):
                yield f"{name}.{member}"
    elif not constant_has_a_docstring(name, value):
        yield name


@pytest.mark.parametrize("module_name", PUBLIC_MODULES)
def test_every_public_name_has_a_docstring(module_name):
    module = importlib.import_module(module_name)
    missing = [gap for name in module.__all__ for gap in undocumented(name, getattr(module, name))]
    assert sorted(missing) == []
