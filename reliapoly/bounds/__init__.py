"""Published bounds, certified enclosures and estimates."""
