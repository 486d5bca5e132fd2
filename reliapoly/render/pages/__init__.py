"""One function for each kind of result, which lays it out as a page."""
