"""Flags that several subcommands share, and their values as keyword arguments."""

# ruff: noqa: F401
from .estimator import (
    add_blocks_option,
    add_computing_options,
    add_estimator_options,
    add_jobs_option,
    add_neighbour_options,
    analysed,
    keywords_for,
)
from .files import (
    add_figures_option,
    add_frame_options,
    add_output_options,
    add_reading_options,
    add_trajectory_options,
    given_weights,
    open_universe,
    run_options,
    shows_progress,
    universe_of,
)
from .graph import add_graph_options, check_fdr, graph_options
from .nodes import add_contact_options, add_node_options
from .sites import add_site_options, both_sites
