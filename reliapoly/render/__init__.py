"""Results as text, JSON, CSV and LaTeX."""
