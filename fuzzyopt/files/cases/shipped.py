"""Where the case files that ship with the package are."""

from pathlib import Path


def shipped() -> dict[str, Path]:
    """Each case by name."""
    package = Path(__file__).parents[2]
    # A wheel holds the cases inside the package; a checkout has them in models/.
    folder = package / "cases" if (package / "cases").is_dir() else package.parent / "models"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
