"""The error that a user can mend."""


class InputError(ValueError):
    """A flag, setting or file is wrong.

    The message is one line that says what was wrong, where, and what is allowed. The command
    line prints it and exits with status 2.
    """
