"""Describe and copy the case files that ship with the package."""

from __future__ import annotations

from pathlib import Path

from fuzzyopt.checks import choice
from fuzzyopt.errors import InputError
from fuzzyopt.files.cases.loading import read_case
from fuzzyopt.files.cases.shipped import shipped
from fuzzyopt.tables.decoding import read_text


def summary(path: Path) -> str:
    """The comment on a case's first line, if there is one."""
    line = read_text(path).partition("\n")[0]
    return line.lstrip("# ") if line.startswith("#") else ""


def copy_example(name: str, folder: Path) -> list[Path]:
    """Copy a case and its tables into a folder: all of them or none, and over no other content."""
    cases = shipped()
    case = cases[choice("example", name.removesuffix(".toml"), cases)]
    files = (case, *read_case(case)[1].paths)
    contents = {folder / file.relative_to(case.parent): file.read_bytes() for file in files}
    written = []
    try:
        for target, content in contents.items():
            if target.is_file() and target.read_bytes() == content:
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            with target.open("xb") as stream:
                written.append(target)
                stream.write(content)
    except OSError as error:
        for path in written:
            path.unlink()
        fix = "move it away first" if isinstance(error, FileExistsError) else "use another folder"
        raise InputError(f"cannot write {target}: {error.strerror}; {fix}") from None
    return list(contents)
