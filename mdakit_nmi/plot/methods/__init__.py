"""The Methods text of a result, a study or a comparison, for the report and for ``methods.md``."""
