"""One scene in the languages of PyMOL, VMD and ChimeraX.

A script is fixed code plus the scene as a literal, so users' text is never part of a command.
Atoms are counted from 0 in the order of the PDB file, and each script checks their coordinates
before it draws.
"""

import pprint
import re
from dataclasses import asdict
from typing import Any

import numpy as np

from .layout import boxes_along, edge_towards, facing, spread
from .scene import Scene

PDB_NAME = "network.pdb"
_VMD_LETTER = 0.018  # the width of a letter, over the height of the picture


def pymol_script(scene: Scene) -> str:
    """Python for ``pymol network_pymol.py``."""
    return _fill(_PYMOL, _python_literal(scene))


def chimerax_script(scene: Scene) -> str:
    """Python for ``chimerax network_chimerax.py``."""
    return _fill(_CHIMERAX, _python_literal(scene))


def vmd_script(scene: Scene, positions: np.ndarray) -> str:
    """Tcl for ``vmd -e network_vmd.tcl``. The `positions` are those of all atoms."""
    return _fill(_VMD, _tcl_literal(_plain(scene, **_vmd_view(scene, positions))))


def _vmd_view(scene: Scene, positions: np.ndarray) -> dict[str, Any]:
    """VMD can neither face a selection nor keep labels apart, so both are worked out here."""
    labels = [label for layer in scene.layers for label in layer.labels]
    named = [atom for atom, _ in labels]
    turn = facing(positions, positions[named])
    seen = positions @ turn
    middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
    height = 1.15 * np.ptp(seen[:, :2], axis=0).max() + 12  # of the picture, in Å
    taken = [
        boxes_along(seen[first], seen[second], radius)
        for layer in scene.layers
        if layer.labels
        for first, second, radius, _ in [*layer.rods, *((own[0], *own) for own in layer.spheres)]
    ]
    letter = _VMD_LETTER * height
    halves = np.array([[0.5 * letter * (len(text) + 0.5), 0.8 * letter] for _, text in labels])
    callouts = []
    for (atom, text), start, centre, half in zip(
        labels, seen[named], spread(seen[named], halves, taken), halves, strict=True
    ):
        behind = (np.abs(seen[:, :2] - centre) < half + 3).all(axis=1)
        depth = (seen[behind, 2] + 3).max(initial=start[2])
        ends = edge_towards(start, centre, half), centre - half + [0.3 * letter, 0.7 * letter]
        callouts.append([atom, text, *((turn @ [*own, depth]).tolist() for own in ends)])
    view = {"turn": turn.T.tolist(), "middle": (turn @ middle).tolist(), "height": float(height)}
    return {"view": view, "callouts": callouts}


def _fill(template: str, literal: str) -> str:
    mismatch = f"{PDB_NAME} is not the file written with this script. Write both again."
    return (
        template.replace("@PDB", PDB_NAME).replace("@MISMATCH", mismatch).replace("@SCENE", literal)
    )


def _plain(scene: Scene, **more: Any) -> dict[str, Any]:
    def rounded(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: rounded(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [rounded(item) for item in value]
        return round(float(value), 3) if isinstance(value, float) else value

    rgb = {name: list(bytes.fromhex(color[1:])) for name, color in scene.palette.items()}
    return rounded(asdict(scene) | {"palette": rgb} | more)


def _python_literal(scene: Scene) -> str:
    text = pprint.pformat(_plain(scene), width=100, compact=True, sort_dicts=False)
    return text.encode("ascii", "backslashreplace").decode()


def _tcl_literal(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (f"{key} {_tcl_literal(item)}" for key, item in value.items())
        return "{" + "\n".join(pairs) + "}"
    if isinstance(value, list):
        separator = "\n" if value and isinstance(value[-1], list | dict) else " "
        return "{" + separator.join(map(_tcl_literal, value)) + "}"
    return re.sub(r"[^A-Za-z0-9:_.+-]", _tcl_escape, str(value)) or "{}"


def _tcl_escape(match: re.Match[str]) -> str:
    units = match[0].encode("utf-16-be", "surrogatepass").hex(" ", 2).split()
    return "".join(f"\\u{unit}" for unit in units)


_PYMOL = '''\
# Written by mdakit_nmi. Keep @PDB beside it and run: pymol network_pymol.py
import itertools
import math
import os

from pymol import cgo, cmd


def spread_labels(name, layer, xyz):
    """Put the labels in front, where they cover neither each other nor the layer in this view."""
    view = cmd.get_view()
    seen = {
        atom: [sum(view[3 * k + axis] * point[k] for k in range(3)) for axis in range(3)]
        for atom, point in xyz.items()
    }
    front = max(z for _, _, z in seen.values()) + 2
    size = max(0.8, 0.02 * math.dist(*cmd.get_extent(name)))  # in Angstrom, so it zooms along
    cmd.set("label_size", -size, name)
    # Boxes on the screen: centre, half width and half height
    taken = [(*seen[atom][:2], radius, radius) for atom, radius, _ in layer["spheres"]]
    for first, second, radius, _ in layer["rods"]:
        for step in range(1, 8):
            x, y, _ = (a + (b - a) * step / 8 for a, b in zip(seen[first], seen[second]))
            taken.append((x, y, radius, radius))
    for atom, text in layer["labels"]:
        x, y, z = seen[atom]
        width, height = 0.4 * size * (len(text) + 0.5), 0.65 * size
        for step in itertools.count():
            gap, angle = 1.5 + 0.5 * size * (step // 16), math.pi / 8 * step
            dx, dy = (gap + width) * math.cos(angle), (gap + height) * math.sin(angle)
            if all(
                abs(x + dx - a) > width + w or abs(y + dy - b) > height + h for a, b, w, h in taken
            ):
                break
        taken.append((x + dx, y + dy, width, height))
        # The first offset is in the model's axes, and gets a line. The second is in the screen's.
        selection = "%s and rank %d" % (name, atom)
        offset = tuple(view[3 * k] * dx + view[3 * k + 1] * dy for k in range(3))
        cmd.set("label_placement_offset", offset, selection)
        cmd.set("label_position", (0, 0, 1 + front - z), selection)


def draw_network(scene, pdb):
    name = cmd.get_unused_name("network", 0)
    cmd.load(pdb, name, zoom=0)
    # PyMOL sorts the atoms it reads; "rank" is their place in the file.
    xyz = {}
    cmd.iterate_state(1, name, "xyz[rank] = (x, y, z)", space={"xyz": xyz})
    if len(xyz) != scene["n_atoms"] or any(
        math.dist(xyz[atom], point) > 0.1 for atom, *point in scene["points"]
    ):
        cmd.delete(name)
        raise ValueError("@MISMATCH")

    rgb = {color: [part / 255 for part in parts] for color, parts in scene["palette"].items()}
    for color in rgb:
        cmd.set_color("nmi_" + color, rgb[color])
    colors = {}
    for first, last, color in scene["residues"]:
        colors.update(dict.fromkeys(range(first, last + 1), cmd.get_color_index("nmi_" + color)))
    cmd.alter(name, "color = colors[rank]", space={"colors": colors})
    cmd.hide("everything", name)
    if scene["cartoon"]:
        cmd.show("cartoon", name)
        cmd.show("sticks", name + " and not polymer and not hydro")
        cmd.set("cartoon_transparency", 0.45, name)
    cmd.recolor(name)

    for layer in scene["layers"]:
        shapes = []
        for atom, radius, color in layer["spheres"]:
            shapes += [cgo.COLOR, *rgb[color], cgo.SPHERE, *xyz[atom], radius]
        for first, second, radius, color in layer["rods"]:
            shapes += [cgo.CYLINDER, *xyz[first], *xyz[second], radius, *rgb[color], *rgb[color]]
        for base, tip, radius, color in layer["cones"]:
            shapes += [cgo.CONE, *base, *tip, radius, 0, *rgb[color], *rgb[color], 1, 1]
        cmd.load_cgo(shapes, name + "_" + layer["name"], zoom=0)
        if not layer["visible"]:
            cmd.disable(name + "_" + layer["name"])
        for atom, text in layer["labels"]:
            selection = "%s and rank %d" % (name, atom)
            cmd.alter(selection, "label = text", space={"text": text})
            cmd.show("labels", selection)

    cmd.set("label_color", "black", name)
    cmd.set("label_connector", 1, name)
    cmd.set("label_connector_color", "gray30", name)
    cmd.set("label_connector_width", 1, name)
    cmd.set("float_labels", 1, name)
    cmd.set("orthoscopic", 1)  # perspective would shift the labels
    cmd.set("ray_shadows", 0)
    cmd.bg_color("white")
    # Turn the best path into the plane of the screen, so that one site does not hide the other.
    named = [str(atom) for layer in scene["layers"] for atom, _ in layer["labels"]]
    cmd.orient("%s and rank %s" % (name, "+".join(named)) if len(named) > 1 else name)
    cmd.zoom(name, 2)
    cmd.clip("slab", 2 * math.dist(*cmd.get_extent(name)) + 20)

    def place_labels(_self=cmd):
        for layer in scene["layers"]:
            if layer["labels"]:
                spread_labels(name, layer, xyz)

    place_labels()
    cmd.extend("place_labels", place_labels)
    print(scene["legend"])


NETWORK_SCENE = @SCENE

draw_network(NETWORK_SCENE, os.path.join(os.path.dirname(__script__), "@PDB"))
'''

_CHIMERAX = """\
# Written by mdakit_nmi. Keep @PDB beside it and run: chimerax network_chimerax.py
import io
import math
import os

from chimerax.atomic import Atoms
from chimerax.bild.bild import read_bild
from chimerax.core.commands import run
from chimerax.core.objects import Objects
from chimerax.label.label3d import label
from chimerax.markers import MarkerSet, create_link
from chimerax.pdb import open_pdb


def draw_network(session, scene, pdb):
    (model,), _ = open_pdb(session, pdb)
    atoms = list(model.atoms)
    if len(atoms) != scene["n_atoms"] or any(
        math.dist(atoms[atom].coord, point) > 0.1 for atom, *point in scene["points"]
    ):
        model.delete()
        raise ValueError("@MISMATCH")
    session.models.add([model])

    rgba = {color: (*parts, 255) for color, parts in scene["palette"].items()}
    for first, last, color in scene["residues"]:
        for atom in atoms[first : last + 1]:
            atom.color = rgba[color]
            atom.residue.ribbon_color = (*rgba[color][:3], 140)
    # Left to itself, ChimeraX draws a large structure as spheres, which would bury the paths.
    spec = "#" + model.id_string
    run(session, "hide %s atoms,cartoons" % spec)
    run(session, "style %s stick" % spec)
    if scene["cartoon"]:
        run(session, "show %s cartoons" % spec)
        run(session, "show %s & ~protein & ~nucleic & ~H atoms" % spec)

    for layer in scene["layers"]:
        shapes = MarkerSet(session, name=layer["name"])

        def marker(atom, radius, color):
            number = shapes.num_atoms + 1
            return shapes.create_marker(atoms[atom].coord, rgba[color], radius, id=number)

        spheres = {atom: marker(atom, radius, color) for atom, radius, color in layer["spheres"]}
        for *ends, radius, color in layer["rods"]:
            create_link(*(marker(atom, radius, color) for atom in ends), rgba[color], radius)
        session.models.add([shapes])
        if layer["cones"]:
            lines = [
                ".color %.3f %.3f %.3f\\n" % tuple(part / 255 for part in rgba[color][:3])
                + ".cone %f %f %f %f %f %f %f\\n" % (*base, *tip, radius)
                for base, tip, radius, color in layer["cones"]
            ]
            arrows, _ = read_bild(session, io.BytesIO("".join(lines).encode()), "arrows")
            session.models.add(arrows, parent=shapes)
        shapes.display = layer["visible"]
        for atom, text in layer["labels"]:
            # ChimeraX reads a label as a format string.
            text = text.replace("{", "{{").replace("}", "}}")
            label(session, Objects(atoms=Atoms([spheres[atom]])), "atoms", text=text)

    run(session, "set bgColor white")
    run(session, "lighting simple")
    run(session, "view")
    session.logger.info(scene["legend"])


NETWORK_SCENE = @SCENE

draw_network(session, NETWORK_SCENE, os.path.join(os.path.dirname(__file__), "@PDB"))
"""

_VMD = """\
# Written by mdakit_nmi. In the folder that holds @PDB, run: vmd -e network_vmd.tcl
proc draw_network {scene pdb} {
    if {![file exists $pdb]} {
        error "There is no $pdb. Start VMD in the script's folder, or load it with source."
    }
    set molecule [mol new $pdb type pdb waitfor all]
    set everything [atomselect $molecule all]
    set xyz [$everything get {x y z}]
    $everything delete
    set matches [expr {[llength $xyz] == [dict get $scene n_atoms]}]
    foreach point [dict get $scene points] {
        if {$matches && [vecdist [lindex $xyz [lindex $point 0]] [lrange $point 1 3]] > 0.1} {
            set matches 0
        }
    }
    if {!$matches} {
        mol delete $molecule
        error "@MISMATCH"
    }

    # The named colours stay as they are; these replace the start of the colour scale.
    set next [colorinfo num]
    dict for {color parts} [dict get $scene palette] {
        set id($color) $next
        color change rgb $next {*}[vecscale [expr {1.0 / 255}] $parts]
        incr next
    }
    mol delrep 0 $molecule
    if {[dict get $scene cartoon]} {
        # "mol color ColorID" stops at the named colours. So each atom gets its place on the
        # scale as its beta value, and the range is fixed at one unit for each place.
        set places [lrepeat [llength $xyz] 0]
        foreach residue [dict get $scene residues] {
            lassign $residue first last color
            for {set atom $first} {$atom <= $last} {incr atom} {
                lset places $atom [expr {$id($color) - [colorinfo num] + 0.5}]
            }
        }
        set everything [atomselect $molecule all]
        $everything set beta $places
        $everything delete
        set number 0
        if {"nmi_cartoon" ni [material list]} {
            material add nmi_cartoon copy Diffuse
            material change opacity nmi_cartoon 0.35
            material change ambient nmi_cartoon 0.15
        }
        foreach {style atoms material} {
            NewCartoon all nmi_cartoon
            Licorice {noh and not (protein or nucleic)} Opaque
        } {
            mol material $material
            mol color Beta
            mol representation $style
            mol selection $atoms
            mol addrep $molecule
            mol scaleminmax $molecule $number 0 [expr {[colorinfo max] - [colorinfo num] - 1}]
            incr number
        }
    }

    foreach layer [dict get $scene layers] {
        lappend drawn [set shapes [mol new]]
        mol rename $shapes [dict get $layer name]
        foreach sphere [dict get $layer spheres] {
            lassign $sphere atom radius color
            graphics $shapes color $id($color)
            graphics $shapes sphere [lindex $xyz $atom] radius $radius resolution 16
        }
        foreach rod [dict get $layer rods] {
            lassign $rod first second radius color
            set ends [list [lindex $xyz $first] [lindex $xyz $second]]
            graphics $shapes color $id($color)
            graphics $shapes cylinder {*}$ends radius $radius resolution 12 filled yes
        }
        foreach cone [dict get $layer cones] {
            lassign $cone base tip radius color
            graphics $shapes color $id($color)
            graphics $shapes cone $base $tip radius $radius resolution 12
        }
        if {![dict get $layer visible]} {
            mol off $shapes
        }
    }

    lappend drawn $molecule [set shapes [mol new]]
    mol rename $shapes labels
    graphics $shapes color black
    foreach callout [dict get $scene callouts] {
        lassign $callout atom text end start
        graphics $shapes cylinder [lindex $xyz $atom] $end radius 0.05
        graphics $shapes text $start $text size 1.1 thickness 2
    }

    color Display Background white
    display projection Orthographic
    display depthcue off
    display nearclip set 0.01
    axes location Off
    mol top $molecule
    # Turn the best path into the plane of the screen, whose height is half of "display height".
    set view [dict get $scene view]
    set turn {}
    foreach row [dict get $view turn] {
        lappend turn [concat $row 0]
    }
    set zoom [expr {[display get height] / 2.0 / [dict get $view height]}]
    set matrices [list \\
        [transoffset [vecinvert [dict get $view middle]]] \\
        [lappend turn {0 0 0 1}] \\
        [list "$zoom 0 0 0" "0 $zoom 0 0" "0 0 $zoom 0" {0 0 0 1}] \\
        [transidentity]]
    foreach each $drawn {
        molinfo $each set {center_matrix rotate_matrix scale_matrix global_matrix} $matrices
    }
    puts [dict get $scene legend]
}

draw_network @SCENE [file join [file dirname [info script]] @PDB]
"""
