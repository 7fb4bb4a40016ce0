"""The ``mdakit-nmi`` command: argument parsing and printing only."""
