"""Finds the files of a project that come with the package: the rules, the config and the publishing tool."""

from pathlib import Path


def template_folder() -> Path:
    """Returns ddtwa/template of an installed wheel, or else the checkout that holds the package."""
    package = Path(__file__).resolve().parents[1]
    return package / "template" if (package / "template").is_dir() else package.parent
