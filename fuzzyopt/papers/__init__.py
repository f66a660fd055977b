"""The published examples, solved again for ``fuzzyopt reproduce``. None of this is public API.

Each paper's module has its ``TITLE``, the ``INPUTS`` that are not as printed, and ``sections()``.
"""

from __future__ import annotations

import importlib

from fuzzyopt.checks import choice
from fuzzyopt.papers.figures import Paper
from fuzzyopt.program.solution import SolveError

# A paper goes by the name of its model.
NAMES = ("containers", "selective-maintenance", "inventory", "replacement", "life-cycle-cost")


def reproduce(name: str) -> Paper:
    """Solve one paper's examples, and set the results beside its figures."""
    module = importlib.import_module(f"{__name__}.{choice('paper', name, NAMES).replace('-', '_')}")
    try:
        return Paper(name, module.TITLE, module.INPUTS, tuple(module.sections()))
    except SolveError as error:
        return Paper(name, module.TITLE, module.INPUTS, (), error=str(error))
