"""Where the workflow's own files are: inside the package when installed, else in the checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def bundled(relative: str) -> Path:
    """A file that ships with the workflow, such as `config.yaml` or `resources/...`."""
    installed = _PACKAGE / "_workflow"
    return (installed if installed.is_dir() else _PACKAGE.parents[1]) / relative
