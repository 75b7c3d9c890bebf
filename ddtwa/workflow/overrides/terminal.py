"""Keeps Snakemake's account of each job off the terminal. Its log file still gets all of it.

Snakemake's `quiet` cannot do this: it thins the log file too, and hides the errors of jobs along with the
jobs. A logger plugin has to be a package of its own, and a profile that names it stops Snakemake wherever
that package is missing.
"""

import logging
import os
from collections.abc import Callable
from typing import Any

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

FULL_OUTPUT_VARIABLE = "DDTWA_FULL_OUTPUT"
"""If this environment variable is 1, the terminal shows all that Snakemake prints."""
PROGRESS_LINES = 20
"""The most lines of progress in one run. They are whole lines, because jobs write to the same terminal."""
_NOTICES = ("Trying to restart", "Will exit", "Terminating", "Shutting down", "Complete log", "Elapsed time")
"""How the messages start that Snakemake ranks as mere information, but that explain a wait or end a run."""


def shorten_output(settings: Any, starts_jobs: Callable[[], bool]) -> None:
    """Filters Snakemake's handler for the terminal, unless the user asked for details.

    Args:
        settings: The workflow's `output_settings`.
        starts_jobs: Tells a real run from a dry run. Under Snakemake's API, `settings` need not know.
    """
    wants_details = settings.dryrun or settings.verbose or settings.printshellcmds or settings.debug_dag
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            # Under Snakemake's API, one handler serves several workflows in turn.
            handler.filters = [each for each in handler.filters if not isinstance(each, _Brief)]
            if not wants_details and os.environ.get(FULL_OUTPUT_VARIABLE) != "1":
                # It comes first, so that it also sees the records that `quiet` drops.
                handler.filters.insert(0, _Brief(handler, starts_jobs))


class _Brief(logging.Filter):
    """Passes warnings, errors, the table of jobs and some of the progress, and nothing about single jobs."""

    def __init__(self, handler: logging.Handler, starts_jobs: Callable[[], bool]) -> None:
        super().__init__()
        self._handler, self._starts_jobs = handler, starts_jobs
        self._jobs_are_running = False
        self._last_mark = 0

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            return True
        event = getattr(record, "event", None)
        if event in (LogEvent.WORKFLOW_STARTED, LogEvent.RESOURCES_INFO):
            return False
        if not self._starts_jobs():
            return True
        if event == LogEvent.RUN_INFO:  # The table of jobs, which comes just before the first of them.
            self._point_to_log()
            self._jobs_are_running, self._last_mark = True, 0
            return True
        if event == LogEvent.PROGRESS:
            done, total = vars(record)["done"], vars(record)["total"]
            self._jobs_are_running = done < total
            return self._reaches_next_mark(done, total)
        return not self._jobs_are_running or str(record.msg).startswith(_NOTICES)

    def _reaches_next_mark(self, done: int, total: int) -> bool:
        """Returns whether another of the PROGRESS_LINES equal parts of the run is complete."""
        mark = PROGRESS_LINES * done // max(total, 1)
        if mark <= self._last_mark:
            return False
        self._last_mark = mark
        return True

    def _point_to_log(self) -> None:
        """Prints where the account of each job goes, and how to see it on the terminal."""
        for handler in logger.handlers:
            if isinstance(handler, logging.FileHandler):
                path = handler.baseFilename
                text = f"Each job is logged in {path}. Set {FULL_OUTPUT_VARIABLE}=1 to see that here too."
                fields = {"msg": text, "levelno": logging.INFO, "levelname": "INFO"}
                self._handler.handle(logging.makeLogRecord(fields))
