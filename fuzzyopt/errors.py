"""Errors in what the user gave."""


class InputError(ValueError):
    """A model, case file or argument is wrong. The message names the field and the fix."""


class UnsupportedModelError(InputError):
    """The model is valid, but not of a kind that the chosen solver or export can take."""
