"""The job of the docs rule, which is done by tools/publish.py."""

import runpy
from typing import Any

from ddtwa.workflow.template import template_folder


def publish(job: dict[str, Any]) -> None:
    """Runs the tool on `job`. A wheel carries a copy of it, because every project has the docs rule."""
    tool = runpy.run_path(str(template_folder() / "tools" / "publish.py"))
    tool["publish"](job)
