"""The comparison with the papers, as text and as plain data."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from fuzzyopt.papers.figures import FAILS, MATCHES, VERDICTS, Figure, Paper, decimals, numbers
from fuzzyopt.text import Table, table

WIDTH = 100


class WholeTable(Table):
    """A table that keeps every row, however long it is."""

    def __repr__(self) -> str:
        return self.text()


def paper_text(paper: Paper) -> str:
    """A paper's inputs and figures; each cause is printed under the first table that has it."""
    return "\n\n".join(_paragraphs(paper))


def summary_text(papers: Sequence[Paper]) -> str:
    """The counts for each paper, and the outcome in a sentence."""
    rows = [(p.name, *(None if p.error else p.count(v) for v in VERDICTS)) for p in papers]
    failed = ", ".join(paper.name for paper in papers if not paper.passed)
    outcome = "Every figure matches, or differs for a cause that this run has checked."
    if failed:
        outcome = f"Not reproduced: {failed}. Look for FAILS above."
    return f"{table(['paper', *VERDICTS], rows)}\n\n{outcome}"


def papers_data(papers: Sequence[Paper]) -> dict[str, Any]:
    """Everything that the text shows, with our figures unrounded."""
    return {
        "passed": all(paper.passed for paper in papers),
        "papers": {paper.name: _paper_data(paper) for paper in papers},
    }


def _paragraphs(paper: Paper) -> Iterator[str]:
    yield f"{paper.name}\n{'=' * len(paper.name)}\n{_wrapped('', paper.title)}"
    if paper.inputs:
        yield "\n".join(_wrapped(f"{each.kind} input: ", each.text) for each in paper.inputs)
    if paper.error:
        yield _wrapped("FAILS: ", paper.error)
    causes: list[str] = []
    for section in paper.sections:
        known = len(causes)
        rows = [(f.name, f.published, _ours(f), _verdict(f, causes)) for f in section.figures]
        yield _wrapped("", f"{section.title}. {section.note}")
        text = str(WholeTable(["figure", "published", "ours", "verdict"], rows, labels=4))
        if max(map(len, text.splitlines())) > WIDTH:  # put our values under the published ones
            lines = [
                x for n, p, o, v in rows for x in ((n, "published", p, ""), ("", "ours", o, v))
            ]
            text = str(WholeTable(["figure", "source", "values", "verdict"], lines, labels=4))
        yield text
        if new := causes[known:]:
            yield "\n".join(_wrapped(f"[{n}] ", text) for n, text in enumerate(new, known + 1))


def _ours(item: Figure) -> str:
    """Our values to the paper's digits."""
    places = zip(item.ours, decimals(item.published), strict=False)
    return ", ".join(f"{value:z.{digits}f}" for value, digits in places) or "none"


def _verdict(item: Figure, causes: list[str]) -> str:
    """The verdict, with the number of its cause; a new cause is added to ``causes``."""
    if item.verdict == MATCHES:
        return MATCHES
    if item.cause is None:
        return "FAILS: it should match"
    if item.cause.text not in causes:
        causes.append(item.cause.text)
    mark = f"[{causes.index(item.cause.text) + 1}]"
    return f"FAILS: {mark} does not explain it" if item.verdict == FAILS else f"differs {mark}"


def _wrapped(lead: str, text: str) -> str:
    indent = "    " if lead else ""
    return textwrap.fill(lead + text, WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _paper_data(paper: Paper) -> dict[str, Any]:
    return {
        "title": paper.title,
        "passed": paper.passed,
        "error": paper.error,
        "counts": {verdict: paper.count(verdict) for verdict in VERDICTS},
        "inputs": [{"kind": each.kind, "text": each.text} for each in paper.inputs],
        "sections": [
            {"title": s.title, "note": s.note, "figures": [_figure_data(f) for f in s.figures]}
            for s in paper.sections
        ],
    }


def _figure_data(item: Figure) -> dict[str, Any]:
    cause = None if item.verdict == MATCHES else item.cause
    again = cause.recomputed if cause else None
    return {
        "name": item.name,
        "published": numbers(item.published),
        "ours": [float(value) for value in item.ours],
        "tolerance": [10.0**-places for places in decimals(item.published)],
        "verdict": item.verdict,
        "cause": cause.text if cause else None,
        "recomputed": None if again is None else [float(value) for value in again],
    }
