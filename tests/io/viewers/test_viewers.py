"""The scripts run in PyMOL and in VMD; that for ChimeraX runs against a stand-in."""

import json
import math
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import matplotlib.image
import MDAnalysis as mda
import networkx as nx
import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF
from network_examples import AWKWARD_NAMES, diamond, placed, weighted

from mdakit_nmi import network
from mdakit_nmi.common.errors import InputError
from mdakit_nmi.io.viewers.backdrop import Backdrop
from mdakit_nmi.io.viewers.colors import palette
from mdakit_nmi.io.viewers.write import write_viewers

ROUTE = [3, 110, 144]  # residue indices; the first two carry the same name and number


@pytest.fixture(scope="module")
def protein():
    """Adenylate kinase with numbers that repeat, run backwards and overflow the PDB format."""
    atoms = mda.Universe(PSF, DCD).atoms
    atoms.residues[110].resname = "ILE"
    atoms.residues.resids = [*range(1, 108), *range(1, 31), *range(20000, 19923, -1)]
    structure = {
        "name": atoms.names,
        "resname": atoms.resnames,
        "resid": atoms.resids,
        "icode": [""] * len(atoms),
        "chain": ["PROA"] * len(atoms),
        "resindex": atoms.resindices,
        "element": [name[0] for name in atoms.names],
        "position": atoms.positions,
    }
    graph = weighted([("first", "twin", 0.5), ("twin", "last", 0.4)])
    for label, residue in zip(graph, atoms.residues[ROUTE], strict=True):
        graph.nodes[label].update(
            resname=residue.resname, resid=int(residue.resid), resindex=int(residue.resindex)
        )
    return graph, structure, atoms.select_atoms("name CA").positions[ROUTE]


@pytest.fixture
def folder(protein, tmp_path):
    graph, structure, _ = protein
    write_viewers(
        graph,
        tmp_path / "a [folder] $x",
        structure=structure,
        paths=network.paths(graph, "first", "last"),
        communities=network.communities(graph),
        scores={"first": -1.0, "twin": math.inf, "last": math.nan},
    )
    return tmp_path / "a [folder] $x"


@pytest.fixture
def awkward_folder(tmp_path):
    graph = placed(AWKWARD_NAMES)
    found = network.paths(graph, AWKWARD_NAMES[0], AWKWARD_NAMES[-1])
    write_viewers(graph, tmp_path / "awkward", paths=found)
    return tmp_path / "awkward"


def rgb(name):
    return [part / 255 for part in bytes.fromhex(palette()[name][1:])]


PYMOL_PROBE = """
import json
from pymol import cmd
atoms = []
if "network" in cmd.get_names():
    cmd.iterate_state(1, "network", "atoms.append([label, [x, y, z], color])", space=locals())
    cmd.set("max_threads", 1)
    cmd.set("antialias", 0)
    cmd.png("picture.png", 300, 300, ray=1)
seen = {label: [xyz, cmd.get_color_tuple(color)] for label, xyz, color in atoms if label}
print("SEEN", json.dumps({"labelled": seen, "shown": cmd.get_names(enabled_only=1)}))
"""


def run_pymol(folder, before=""):
    if not (pymol := shutil.which("pymol")):
        pytest.skip("PyMOL is not installed")
    (folder.parent / "probe.py").write_text(f"from pymol import cmd\n{before}{PYMOL_PROBE}")
    # Debian's launcher takes the first python3 on PATH, which has to be the one beside it.
    path = os.pathsep.join([str(Path(pymol).parent), os.environ["PATH"]])
    output = subprocess.check_output(
        [pymol, "-ckq", f"{folder.name}/network_pymol.py", "probe.py"],
        cwd=folder.parent,
        env=os.environ | {"PATH": path},
        stderr=subprocess.STDOUT,
        text=True,
    )
    return json.loads(output.partition("SEEN")[2].splitlines()[0]), output


def test_pymol_marks_the_right_atoms_and_draws_the_path(protein, folder):
    seen, output = run_pymol(folder)
    assert "Error" not in output
    assert "from -1 (blue) to 1 (red)" in output
    assert seen["shown"] == ["network", "network_paths"]
    colors = ["signed0", "signed20", "neutral"]
    for label, position, color in zip(protein[0], protein[2], colors, strict=True):
        assert seen["labelled"][label][0] == pytest.approx(position, abs=1e-3)
        assert seen["labelled"][label][1] == pytest.approx(rgb(color), abs=1e-6)
    red, green, blue = matplotlib.image.imread(folder.parent / "picture.png")[..., :3].T
    assert (blue > red + 0.2).sum() > 200
    assert ((green > red + 0.2) & (green > blue + 0.1)).sum() > 20


def test_names_stay_text_in_pymol(awkward_folder):
    assert sorted(run_pymol(awkward_folder)[0]["labelled"]) == sorted(AWKWARD_NAMES)


VMD_PROBE = r"""
fconfigure stdout -encoding utf-8
foreach molecule [molinfo list] {
    foreach shape [graphics $molecule list] {
        puts "SEEN\t[molinfo $molecule get name]\t[graphics $molecule info $shape]"
    }
}
if {[molinfo num]} {
    puts "SEEN\t\t[molinfo top get rotate_matrix]"
    puts "SEEN\t\tprotein\t[[atomselect top {protein and name CA}] num]"
    foreach picture $pictures {
        render TachyonInternal $picture.tga
        mol showrep top 0 off
    }
}
quit
"""


def run_vmd(folder, pictures=""):
    """The shapes as (molecule, command). The second picture is without the cartoon."""
    if not (vmd := shutil.which("vmd")):
        pytest.skip("VMD is not installed")
    (folder / "probe.tcl").write_text(f"set pictures {{{pictures}}}{VMD_PROBE}")
    output = subprocess.check_output(
        [vmd, "-dispdev", "text", "-size", "400", "400", "-e", "network_vmd.tcl"],
        input="source probe.tcl\n",
        cwd=folder,
        env=os.environ | {"VMDFORCECPUCOUNT": "1"},
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=300,
    )
    return [line.split("\t") for line in re.findall(r"SEEN\t(.*)", output)], output


def ends(shapes, kind, *molecules):
    drawn = (own[1] for own in shapes if own[0] in molecules and own[1].startswith(kind))
    found = (re.findall(r"{([-\d.e ]+)}", own) for own in drawn)
    return np.array([[end.split() for end in own] for own in found], float)


def test_vmd_joins_the_right_atoms_and_shows_them_through_the_cartoon(protein, folder):
    shapes, output = run_vmd(folder, "with without")
    assert "from -1 (blue) to 1 (red)" in output  # its last line; VMD exits with 0 after an error
    rods = ends(shapes, "cylinder", "paths")
    assert rods == pytest.approx(protein[2][[[0, 1], [1, 2]]], abs=1e-3)
    seen = []
    for name in ("without", "with"):
        red, green, blue = matplotlib.image.imread(folder / f"{name}.tga")[..., :3].T / 255
        seen.append((blue > red + 0.1).sum())
    assert seen[1] > 0.8 * seen[0] > 500  # the path
    assert (red > np.maximum(green, blue) + 0.1).sum() > 5  # the score of "twin"
    turn = np.array(re.findall(r"[-\d.e]+", shapes[-2][1]), float).reshape(4, 4)[:3, :3]
    atoms, labels = protein[1]["position"] @ turn.T, ends(shapes, "text", "labels") @ turn.T
    assert len(labels) == 3
    for (label,) in labels:  # each is in front of the atoms that it covers
        assert (atoms[np.hypot(*(atoms - label)[:, :2].T) < 2, 2] < label[2]).all()


def test_vmd_takes_the_last_residue_of_gromacs_for_protein(protein, tmp_path):
    names = [{"OT1": "OC1", "OT2": "OC2"}.get(own, own) for own in protein[1]["name"]]
    write_viewers(protein[0], tmp_path, structure=protein[1] | {"name": names})
    assert run_vmd(tmp_path)[0][-1] == ["", "protein", "214"]


def test_names_stay_text_in_vmd(awkward_folder):
    output = run_vmd(awkward_folder)[1]
    assert [name for name in AWKWARD_NAMES if name not in output] == []
    assert not (awkward_folder / "run").exists()


def run_chimerax(folder, chains=1):
    """A stand-in that keeps ChimeraX's rule for the first style, and knows only these commands."""
    chimerax = mock.MagicMock()
    shown = chimerax.shown = set()
    chimerax.cones = []

    def open_pdb(session, path):
        atoms = [mock.Mock(coord=xyz) for xyz in mda.Universe(path).atoms.positions]
        shown.update({"polymer", "ligands", "spheres"} if chains >= 5 else {"cartoon", "ligands"})
        return [mock.Mock(atoms=atoms, id_string="1")], ""

    effects = {
        "hide #1 atoms,cartoons": lambda: shown.intersection_update({"spheres"}),
        "style #1 stick": lambda: shown.discard("spheres"),
        "show #1 cartoons": lambda: shown.add("cartoon"),
        "show #1 & ~protein & ~nucleic & ~H atoms": lambda: shown.add("ligands"),
        **dict.fromkeys(["set bgColor white", "lighting simple", "view"], lambda: None),
    }

    def read_bild(session, stream, file_name):
        for command, *words in map(bytes.split, stream):
            numbers = list(map(float, words))
            assert len(numbers) == {b".color": 3, b".cone": 7}[command]
            if command == b".cone":
                chimerax.cones.append(numbers[:6])
            else:
                assert 0 <= min(numbers) <= max(numbers) <= 1
        return [mock.Mock()], ""

    def create_marker(xyz, rgba, radius, id):
        assert len(rgba) == 4 and all(part in range(256) for part in rgba) and radius > 0
        return xyz

    chimerax.open_pdb, chimerax.read_bild = open_pdb, read_bild
    chimerax.run = lambda session, command: effects[command]()
    chimerax.MarkerSet.return_value.create_marker = create_marker
    modules = [
        "atomic",
        "bild.bild",
        "core.commands",
        "core.objects",
        "label.label3d",
        "markers",
        "pdb",
    ]
    with mock.patch.dict(sys.modules, {f"chimerax.{name}": chimerax for name in modules}):
        runpy.run_path(str(folder / "network_chimerax.py"), {"session": mock.Mock()})
    return chimerax


@pytest.mark.parametrize("chains", [1, 5])
def test_chimerax_shows_a_cartoon_whatever_the_size(folder, awkward_folder, chains):
    assert run_chimerax(folder, chains).shown == {"cartoon", "ligands"}
    assert not run_chimerax(awkward_folder, chains).shown


def test_chimerax_script_joins_the_right_atoms(protein, folder):
    rods = [call.args[:2] for call in run_chimerax(folder).create_link.call_args_list]
    assert np.array(rods[-2:]) == pytest.approx(protein[2][[[0, 1], [1, 2]]], abs=1e-3)


def test_names_stay_text_in_chimerax(awkward_folder):
    labels = run_chimerax(awkward_folder).label.call_args_list
    assert sorted(call.kwargs["text"].format() for call in labels) == sorted(AWKWARD_NAMES)


@pytest.mark.parametrize("viewer", [run_pymol, run_vmd, run_chimerax])
def test_scripts_refuse_a_reordered_pdb_file(awkward_folder, viewer):
    pdb = awkward_folder / "network.pdb"
    first, second, *rest = pdb.read_text().splitlines(keepends=True)
    pdb.write_text("".join([second, first, *rest]))
    try:
        output = viewer(awkward_folder)[1]
    except ValueError as error:
        output = str(error)
    assert "not the file written with this script" in output


def test_a_directed_graph_gets_an_arrow_for_each_direction(protein, tmp_path):
    graph = nx.DiGraph(protein[0])
    graph.remove_edge("last", "twin")
    folder = tmp_path / "scene"
    write_viewers(graph, folder, structure=protein[1], paths=network.paths(graph, "first", "last"))
    in_vmd = ends(run_vmd(folder)[0], "cone", "edges", "paths").reshape(-1, 6)
    steps = np.diff(protein[2][[[0, 1], [1, 0], [1, 2], [0, 1], [1, 2]]], axis=1)[:, 0]
    for cones in (in_vmd, np.array(run_chimerax(folder).cones)):
        axes = cones[:, 3:] - cones[:, :3]
        cosines = (axes * steps).sum(axis=1) / np.linalg.norm([axes, steps], axis=2).prod(axis=0)
        assert cosines == pytest.approx(np.ones(5), abs=1e-3)
    assert "Error" not in run_pymol(folder, 'cmd.hide("cartoon")')[1]


def test_pymol_labels_of_a_short_path_do_not_overprint(protein, tmp_path):
    def ink(count):
        """The pixels of this many like labels, on atoms of one residue."""
        names = ["ILE4:" + name for name in ("CA", "CB", "CD", "HA", "HB")][:count]
        graph = weighted([(*pair, 0.5) for pair in nx.utils.pairwise(names)])
        for data in graph.nodes.values():
            data.update(protein[0].nodes["first"])
        route = network.Path(tuple(names), 1.0, (names[0], names[1]), 0.5)
        write_viewers(graph, tmp_path / "scene", structure=protein[1], paths=[route])
        run_pymol(
            tmp_path / "scene", 'cmd.hide("cartoon"); cmd.set("label_color", "red", "network")'
        )
        red, green, _ = matplotlib.image.imread(tmp_path / "picture.png")[..., :3].T
        return (red > green + 0.1).sum()

    assert ink(5) > 0.9 * 5 / 2 * ink(2) > 100


def test_pdb_file_keeps_names_and_order(protein, folder):
    atoms = mda.Universe(folder / "network.pdb").atoms
    assert list(atoms.names) == list(protein[1]["name"])
    assert list(atoms.resnames) == list(protein[1]["resname"])
    assert atoms.positions == pytest.approx(protein[1]["position"], abs=1e-3)


def test_an_atom_node_sits_on_its_atom_and_the_trace_follows_the_chain(protein):
    graph = weighted([], ["ILE4:CB"])
    graph.nodes["ILE4:CB"].update(protein[0].nodes["first"])
    backdrop = Backdrop(graph, protein[1])
    assert backdrop.atoms[backdrop.anchor["ILE4:CB"]].name == "CB"
    assert len(backdrop.trace()) == 213


def test_angles_of_one_residue_share_a_label_and_get_no_rod(protein, tmp_path):
    graph = weighted([("ILE4:phi", "ILE4:psi", 0.5)])
    for data in graph.nodes.values():
        data.update(protein[0].nodes["first"])
    write_viewers(graph, tmp_path, structure=protein[1], paths=network.paths(graph, *graph))
    chimerax = run_chimerax(tmp_path)
    assert [call.kwargs["text"] for call in chimerax.label.call_args_list] == ["ILE4:phi, ILE4:psi"]
    assert not chimerax.create_link.called


def test_bad_input_writes_nothing(protein, tmp_path):
    graph, structure, _ = protein
    shifted = structure | {"resindex": structure["resindex"] + 1}
    for drawn, options, message in [
        (diamond(), {}, "s has no position"),
        (graph, {"structure": shifted}, "has ILE3 where the graph has first"),
        (graph, {"scores": {"other": 1.0}}, "lacks other, named in scores"),
        (graph, {"scores": np.ones(3)}, "must map labels to numbers"),
    ]:
        with pytest.raises(InputError, match=message):
            write_viewers(drawn, tmp_path / "out", **options)
    assert not list(tmp_path.iterdir())
