"""What a node is, how the frames are superposed, and when two residues touch."""

from argparse import ArgumentParser


def add_node_options(
    parser: ArgumentParser, dihedrals: bool = True, align: bool | str = True
) -> None:
    """What a node is, and the superposition."""
    group = parser.add_argument_group("nodes")
    kinds = ["residues", "atoms", "centers", "sidechains"]
    kinds += ["dihedrals", "backbone+sidechains", "residues+dihedrals"] * dihedrals
    group.add_argument(
        "--nodes",
        choices=kinds,
        default="residues",
        metavar="KIND",
        help=f"{', '.join(kinds)} (default: %(default)s)",
    )
    default = "all polymer nodes count alike" if align is True else align
    group.add_argument(
        "--align",
        metavar="FIT",
        default=align,
        help='"weighted" lets mobile residues count less, "local" fits around each node, and a '
        f"selection fits on its atoms (default: {default})",
    )
    group.add_argument("--no-align", dest="align", action="store_false", help="do not superpose")
    if dihedrals:
        group.add_argument(
            "--angles",
            nargs="+",
            metavar="ANGLE",
            default=("phi", "psi"),
            help="of phi, psi, omega, chi1 to chi4, and chi for those four; of alpha to zeta, "
            "glycosidic, and nucleic for those seven (default: phi psi)",
        )
        group.add_argument(
            "--per-residue", action="store_true", help="join a residue's angles in one node"
        )


def add_contact_options(parser: ArgumentParser) -> None:
    """``--contact-cutoff`` and ``--contact-occupancy``, the contact rule of the graph."""
    group = parser.add_argument_group("contacts")
    group.add_argument(
        "--contact-cutoff",
        type=float,
        metavar="ANGSTROM",
        help="residues this close touch (default: 4.5 between heavy atoms, or 8 between "
        "C-alpha atoms in a model without side chains)",
    )
    group.add_argument(
        "--contact-occupancy",
        type=float,
        metavar="SHARE",
        help="they must touch in this share of the frames (default: 0.75)",
    )
