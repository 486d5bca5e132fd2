"""The warning for an option that cannot apply, so that no input is dropped in silence."""

import warnings

EXACT_RESULT = "the result is exact, so nothing is rounded"


def unused_note(option: str, reason: str) -> str:
    """The words of the warning, which a report has among its notes instead."""
    return f"{option} is not used, since {reason}"


class UnusedOptionWarning(UserWarning):
    """An option was given that has no bearing on the result. It is named by its keyword."""

    def __init__(self, option: str, reason: str) -> None:
        super().__init__(option, reason)
        self.option, self.reason = option, reason

    def __str__(self) -> str:
        return unused_note(self.option, self.reason)


def warn_unused(reason: str, **given: bool) -> None:
    """Warn of each option that is marked as given, at the line that called this one's caller."""
    for option in filter(given.get, given):
        warnings.warn(UnusedOptionWarning(option, reason), stacklevel=3)
