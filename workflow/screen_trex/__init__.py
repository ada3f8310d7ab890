"""What the workflow's rules call: readers, analysis, tables, report and command line."""

from screen_trex import _aliases  # noqa: F401
