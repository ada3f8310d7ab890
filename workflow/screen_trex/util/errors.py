"""The error that is shown to users as one message, without a traceback."""


class UserError(Exception):
    """A mistake in the inputs or the config. The message names the place and the remedy."""


class DamagedFile(UserError, ValueError):
    """A file that a run wrote can no longer be parsed."""
