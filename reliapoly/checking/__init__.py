"""Read what papers print, and give verdicts on it."""

from reliapoly.checking import report_page as _report_page  # noqa: F401
