"""The frame of every page: its head, its heading, its scripts, and the terms that it explains."""

from collections.abc import Sequence

from ...estimators.inputs.sampling import LEAST_INDEPENDENT_FRAMES
from ...verdict.couplings import FAR_APART
from ...verdict.rule import SIGNIFICANT
from .markup import Html, asset, element, joined, note, section

_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)
_FOR_EXPLORERS = (
    *("names.js", "pairs.js", "charts.js", "matrix.js", "picture.js", "camera.js"),
    *("structure.js", "coloring.js", "explorer.js"),
)
_NMI = (
    "says how much the motion of one residue tells of another's: 0 if they move independently, "
    "and 1 if one fixes the other."
)
_TERMS = {
    "NMI": f"The normalized mutual information {_NMI} Unlike a correlation, it also sees "
    "couplings that are not linear. It does not say which residue drives the other.",
    "Nat": "The unit of mutual information and of entropy: 1.44 bits. Two parts that switch "
    "together between two equally likely states share 0.69 nats. NMI is a ratio, and has no unit.",
    "±": "One standard error. It comes from the differences between replicas, or between blocks, "
    "which are separate stretches of one run.",
    "p": "How often chance alone would give a result at least this strong.",
    "q": "The p-value's counterpart when many things are tested at once. Of all pairs with "
    f"q ≤ {SIGNIFICANT}, about one in {1 / SIGNIFICANT:.0f} is expected to be chance.",
    "Independent frames": "Frames close in time repeat each other, so a slow residue has far "
    f"fewer independent frames than were saved. With under {LEAST_INDEPENDENT_FRAMES} it is "
    "thinly sampled.",
    "Distant": f"Residues that are {FAR_APART}, and do not touch.",
    "Superposition": "Each frame is turned onto the others, to remove the molecule's tumbling. A "
    "poor superposition makes up couplings.",
}
_HOLDS_UP = (
    f"A coupling holds up if its q is at most {SIGNIFICANT}, neither residue is thinly sampled, it "
    "is more than twice its standard error, and the run passes the verdict's checks. A small q "
    "alone is not enough."
)


def header(title: str, byline: str, remark: str | None, *, of_nmi: bool) -> Html:
    """The heading, the user's `remark`, and the menu, which the page's script fills."""
    terms = element("a", "The other terms", href="#terms")
    return element(
        "header",
        element("h1", title),
        note(byline),
        element("p", remark, class_="banner") if remark else "",
        element("nav"),
        note(f"The normalized mutual information (NMI) {_NMI} ", terms, " are at the end.")
        if of_nmi
        else "",
        element("noscript", element("p", "The pictures and the tables of pairs need JavaScript.")),
    )


def terms_section(**own: str) -> Html:
    """For a reader who has only this file. A page may add terms, or give its `own` meanings."""
    terms = _TERMS | {"Holds up": _HOLDS_UP} | own
    entries = (joined(element("dt", term), element("dd", text)) for term, text in terms.items())
    return section("Terms", element("dl", *entries))


def document(title: str, *body: object, style: str = "", plotly: str | None = None) -> str:
    """A whole page. One with explorers gives the script of `plotly`, or ``""`` to draw no plots."""
    head = element(
        "head",
        Html('<meta charset="utf-8">'),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        Html(f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'),
        element("title", title),
        element("style", asset("report.css")),
    )
    more: Sequence[str] = () if plotly is None else _FOR_EXPLORERS
    own = "\n".join(map(asset, ("common.js", "tables.js", *more, "report.js")))
    scripts = (element("script", Html(text)) for text in (plotly, own) if text)
    page = element("body", *body, *scripts, **{"class_": style} if style else {})
    return f'<!DOCTYPE html><html lang="en">{head}{page}</html>\n'
