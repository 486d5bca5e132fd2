"""Pages as LaTeX that fits the page."""
