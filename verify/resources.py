"""Where the bundled audit files and report templates are."""

from pathlib import Path
from typing import Literal


def folder(name: Literal["proofs", "reports"]) -> Path:
    """A wheel carries the folder inside the package; a checkout has it beside the package."""
    package = Path(__file__).resolve().parent
    packaged = package / "_data" / name
    return packaged if packaged.is_dir() else package.parent / name
