"""Programs written against a released name, argument or flag keep working.

``released_api.json`` lists what has been released. Entries may be added, and never changed.
"""

import dataclasses
import importlib
import inspect
import json
import re
from pathlib import Path

import pytest

from fuzzyopt.cli import main

RELEASED = json.loads(Path(__file__).with_name("released_api.json").read_text(encoding="utf-8"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def find(path):
    module, _, name = path.partition(":")
    found = importlib.import_module(module)
    for part in name.split("."):
        found = getattr(found, part)
    return found


def parameters(function):
    """Each parameter as [name, kind, default]; the default is None where there is none."""
    return [
        [
            p.name,
            p.kind.name,
            None if p.default is p.empty else re.sub(" at 0x.*", "", repr(p.default)),
        ]
        for p in inspect.signature(function).parameters.values()
    ]


@pytest.mark.parametrize("path", RELEASED["signatures"])
def test_a_released_call_still_works(path):
    released, now = RELEASED["signatures"][path], parameters(find(path))
    positional = [p[:2] for p in released if p[1] in POSITIONAL]
    assert [p[:2] for p in now[: len(positional)]] == positional
    defaults = {name: default for name, _, default in now}
    for name, _, default in released:
        assert name in defaults
        assert default in (None, defaults[name])
    known = {name for name, _, _ in released}
    added = [p for p in now if p[0] not in known and not p[1].startswith("VAR_")]
    assert all(default is not None for _, _, default in added)


@pytest.mark.parametrize("path", RELEASED["attributes"])
def test_a_released_class_keeps_its_attributes(path):
    cls = find(path)
    fields = [f.name for f in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    assert set(RELEASED["attributes"][path]) <= {*dir(cls), *fields}


@pytest.mark.parametrize("module", RELEASED["names"])
def test_a_module_keeps_its_released_names(module):
    assert set(RELEASED["names"][module]) <= set(importlib.import_module(module).__all__)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_a_command_keeps_its_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    shown = re.findall(r"(?<![\w-])--?[a-z][a-z-]*", capsys.readouterr().out)
    assert set(RELEASED["flags"][command]) <= set(shown)
