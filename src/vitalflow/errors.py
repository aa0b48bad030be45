"""The one exception that users are meant to see."""


class InputError(ValueError):
    """A file, option or setting cannot be used. The message names the cause and, where there is one, the remedy."""
