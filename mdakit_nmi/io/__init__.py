"""Feature tables, result files and viewer scripts."""
