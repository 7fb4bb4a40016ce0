"""The search structures of each variable."""
