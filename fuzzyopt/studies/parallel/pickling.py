"""Pickle models for another process, whichever script or notebook defined their rules."""

from __future__ import annotations

import io
import sys
from functools import cache
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from fuzzyopt.errors import InputError

DEPTH = 10_000  # a long chain of Pyomo operators is pickled recursively


class _Pickler(cloudpickle.Pickler):
    """Also copies the code of modules that were loaded from a path, which no child could import."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.copied: list[ModuleType] = []

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, FunctionType | type):
            name = getattr(item, "__module__", None)
            module = sys.modules.get(name or "")
            loose = name and module and name != "__main__" and not _importable(name)
            if loose and module and name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                self.copied.append(module)
        return super().reducer_override(item)


def pack(item: Any) -> bytes:
    """The bytes that another process can load."""
    file, depth = io.BytesIO(), sys.getrecursionlimit()
    pickler = _Pickler(file)
    sys.setrecursionlimit(max(depth, DEPTH))
    try:
        pickler.dump(item)
    except Exception as error:
        raise InputError(
            f"the model or the solver cannot be sent to another process ({error}); keep open "
            "files and the like off it, or pass a function that builds the model"
        ) from None
    finally:
        sys.setrecursionlimit(depth)
        for module in pickler.copied:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue()


@cache
def _importable(name: str) -> bool:
    top = name.partition(".")[0]
    if not getattr(sys.modules[name], "__file__", "") or top in sys.stdlib_module_names:
        return True
    return any(finder.find_spec(top, None) for finder in sys.meta_path)
