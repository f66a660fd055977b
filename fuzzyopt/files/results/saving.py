"""Save a result as JSON, CSV or a workbook, and load it again from JSON."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fuzzyopt.errors import InputError
from fuzzyopt.files.results import layout, sheets
from fuzzyopt.files.results.json_format import kind_of, result_data, result_from_data
from fuzzyopt.files.writing import target, utf8, write_whole
from fuzzyopt.program.settings import Settings
from fuzzyopt.program.solution import Solution, quantities
from fuzzyopt.studies.compare import Comparison
from fuzzyopt.tables.decoding import decode
from fuzzyopt.text import Table
from fuzzyopt.text.results import all_parts


def save(result: Any, path: str | os.PathLike[str]) -> None:
    """Write a result to a file, whole or not at all. A file of that name is replaced.

    Parameters
    ----------
    result
        What ``solve`` or any study returned.
    path
        Ending in ``.json``, for everything, which ``load_result`` opens again; in ``.csv``, for
        the main table; or in ``.xlsx``, for that and the other tables.
    """
    kind, path = kind_of(result), check_target(path)
    if path.suffix.lower() == ".json":
        content = utf8(json_text(result, ascii_only=False) + "\n")
    elif path.suffix.lower() == ".csv":
        content = sheets.csv_bytes(_main_table(result))
    else:
        content = sheets.xlsx_bytes(_sheets(kind, result))
    write_whole(path, content)


def json_text(result: Any, *, ascii_only: bool = True) -> str:
    """What ``save`` writes as JSON; by default escaped, so that any console can carry it."""
    return json.dumps(result_data(result), indent=2, ensure_ascii=ascii_only, allow_nan=False)


def check_target(path: str | os.PathLike[str]) -> Path:
    """Raise if ``save`` could not write there: for a command to ask before a long run."""
    return target(path, (".json", ".csv", ".xlsx"))


def load_result(path: str | os.PathLike[str]) -> Any:
    """Open a result that this or an earlier release saved as JSON. Nothing is solved or run.

    Raises
    ------
    InputError
        If the file is no such result, is damaged, or has a later format.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name such as 'result.json', not {path!r:.40}")
    path = Path(os.path.expanduser(path))
    if path.suffix.lower() in (".csv", ".xlsx", ".html", ".toml"):
        fix = "for a case use load_case" if path.suffix == ".toml" else "save as .json to load it"
        raise InputError(f"cannot load {path}: only JSON holds a whole result; {fix}")
    if not os.path.isfile(path):
        raise InputError(f"cannot load {path}: there is no such file")
    try:  # with no limit on size, as whatever was saved must open
        text = decode(path.read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"cannot load {path}: {error.strerror}") from None
    try:
        data = json.loads(
            text,
            parse_constant=_finite,
            parse_float=_finite,
            parse_int=_whole,
            object_pairs_hook=_unique_keys,
        )
        result = result_from_data(data)
        _check_consistent(result)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(
            f"cannot load {path}, {place}: it is not JSON, or is cut short ({error.msg})"
        ) from None
    except RecursionError:
        raise InputError(f"cannot load {path}: it is nested too deeply to be a result") from None
    except ValueError as error:
        raise InputError(f"cannot load {path}: {error}") from None
    return result


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise InputError(f"{text:.40} is not a finite number")
    return value


def _whole(text: str) -> int:
    _finite(text)
    return int(text)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(f"the key {key!r} is there twice in one object")
        found[key] = value
    return found


def _check_consistent(result: Any) -> None:
    """Print the result, so that parts which contradict each other fail now and not later."""
    try:
        str(result), all_parts(result)
    except (LookupError, TypeError, ValueError, ArithmeticError, AttributeError) as error:
        raise InputError(f"its parts do not fit together ({error!r}); save it anew") from None


def _main_table(result: Any) -> Table:
    if isinstance(result, Solution):  # each row has the status, in case it is copied alone
        rows: list[Any] = [(*key, value) for key, value in quantities(result).items()]
        if result.satisfaction is not None or not rows:
            rows.append(("satisfaction", result.operator, result.satisfaction))
        return Table(["kind", "name", "value", "status"], [(*row, result.status) for row in rows])
    frame = result.to_frame()
    cells = frame.astype(object).where(frame.notna(), None)
    return Table(list(frame.columns), cells.to_numpy().tolist())


def _sheets(kind: str, result: Any) -> Iterator[layout.Titled]:
    main, run = _main_table(result), getattr(result, "solution", None) or result
    if isinstance(result, Comparison):  # a column a solve, as a sheet has few columns
        main, run = layout.turned(main), next(iter(result.fuzzy.values()))
    yield kind, main
    if isinstance(result, Solution):
        yield from result.tables.items()
    elif kind in ("comparison", "sweep", "diagnosis"):
        yield "as printed", _printed(result)
    if isinstance(run, Solution):
        yield "verdict", layout.verdict(run)
    case = getattr(run, "case", None)
    if isinstance(settings := getattr(run, "settings", None), Settings):
        yield "settings", layout.settings_table(settings, case)
    if case:
        yield from layout.input_tables(case)


def _printed(result: Any) -> Table:
    """The paragraphs and tables of the printed form, uncut and one under another."""
    rows: list[Any] = []
    for part in all_parts(result):
        if isinstance(part, str):
            rows += [[line] for line in part.split("\n")]
        else:
            rows += [part.headers, *part.rows]
        rows.append([])
    width = max(map(len, rows))
    rows = [[*row, *[None] * (width - len(row))] for row in rows]
    return Table(rows[0], rows[1:])
