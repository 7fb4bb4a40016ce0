"""Whole studies: from a Universe to a verdict, a report and a folder of files."""
