"""Snakemake's `--logger screen-trex`: sends its events to the command line, as lines of JSON.

Snakemake finds a plugin by the name of its package, and imports it at every start.
"""

import json
import os
from contextlib import suppress
from logging import Handler, LogRecord

from snakemake_interface_logger_plugins.base import LogHandlerBase

_FIELDS = ("event", "jobid", "job_id", "rule_name", "rule_msg", "log", "done", "total")


class LogHandler(LogHandlerBase):
    writes_to_stream = writes_to_file = needs_rulegraph = False
    has_filter = has_formatter = True  # so that Snakemake adds none

    def __post_init__(self) -> None:
        Handler.__init__(self)  # version 1 of the interface leaves this to the plugin

    def emit(self, record: LogRecord) -> None:
        fields = {name: getattr(record, name, None) for name in _FIELDS}
        line = json.dumps(fields | {"message": record.getMessage()}, default=str)
        with (
            suppress(BrokenPipeError),  # the command line was killed, and the run is about to end
            open(int(os.environ["SCREEN_TREX_EVENTS"]), "w", closefd=False) as pipe,
        ):
            print(line, file=pipe)
