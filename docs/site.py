"""MkDocs hooks: keep the repository's paths, generate the API pages, and render equations."""

import html
import importlib
import inspect
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
SOURCES = ("README.md", "solvers.md", "docs/*.md", "docs/*.css", "docs/images/*", "models/*.*")
MODULES = ("fuzzyopt", "fuzzyopt.models", "fuzzyopt.cvx", "fuzzyopt.plots")
EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


def on_files(files, config):
    """Give each file its path in the repository, so that the same links work in both places."""
    for file in [file for file in files if file.src_dir == config.docs_dir]:
        files.remove(file)
    for path in (path for pattern in SOURCES for path in ROOT.glob(pattern)):
        files.append(File(str(path.relative_to(ROOT)), str(ROOT), config.site_dir, False))
    for module in MODULES:
        files.append(File.generated(config, f"api/{module}.md", content=_api_page(module)))
    return files


def _api_page(name):
    module = importlib.import_module(name)
    items = [getattr(module, public) for public in sorted(module.__all__, key=str.lower)]
    paths = [f"{item.__module__}.{item.__name__}" for item in items if not inspect.ismodule(item)]
    return "\n\n".join([f"# `{name}`", *(f"::: {path}" for path in paths)])


def on_page_content(content, **_):
    """Turn LaTeX into MathML, which a browser shows without a script."""

    def mathml(found):
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return EQUATION.sub(mathml, content)
