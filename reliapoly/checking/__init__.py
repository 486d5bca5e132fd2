"""Read what papers print, and give verdicts on it."""
