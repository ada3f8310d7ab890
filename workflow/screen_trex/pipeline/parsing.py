"""The names under which release 0.1 offered these. Nothing in the project imports this module."""

from screen_trex.launch.snakefile import lock, start

__all__ = ["lock", "start"]
