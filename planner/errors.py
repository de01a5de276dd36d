"""How actions refuse.

Bad input raises Django's `ValidationError`, and too low a role its `PermissionDenied`.
"""


class Conflict(Exception):
    """The request is well formed, but the state of the plant does not allow it."""


class EditedMeanwhile(Conflict):
    """Somebody else saved the record after the caller read it."""
