"""The papers that a Methods text cites. Each gives its citation, its entry and its BibTeX."""

import re
import unicodedata
from typing import Any, Self

_ACCENTS = {"ö": r"{\"o}", "é": r"{\'e}", "Ø": r"{\O}"}
_SCIPY = "Proceedings of the {}th Python in Science Conference"
_KNOWN: list["Reference"] = []


class Reference(str):
    """As a string, it is the entry of a reference list.

    `authors` are separated by commas, each with initials first. `where` is the journal, volume and
    pages, or for proceedings their title and pages.
    """

    cited: str  # such as "Kraskov et al. 2004"
    bibtex: str

    def __new__(
        cls, authors: str, title: str, where: tuple[str, ...], year: int, doi: str = ""
    ) -> Self:
        people = authors.split(", ")
        surnames = [name.rpartition(". ")[2] for name in people]
        *book, pages = where
        listed = " and ".join(filter(None, [", ".join(people[:-1]), people[-1]]))
        entry = f"{listed}, {title}, {' '.join(book)}, {pages.partition('--')[0]} ({year})."
        self = super().__new__(cls, entry)
        short = " and ".join(surnames) if len(people) < 3 else f"{surnames[0]} et al."
        self.cited = f"{short} {year}"
        kind, names = (
            ("article", ("journal", "volume")) if book[1:] else ("inproceedings", ("booktitle",))
        )
        fields = {
            "author": " and ".join(people).translate(str.maketrans(_ACCENTS)),  # type: ignore[arg-type]
            "title": f"{{{title}}}",  # the braces keep its capitals
            **dict(zip(names, book, strict=True)),
            **{"pages": pages, "year": str(year), "doi": doi},
        }
        key = re.sub(r"[^a-z]", "", unicodedata.normalize("NFKD", surnames[0].lower()))
        lines = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
        self.bibtex = f"@{kind}{{{key}{year},\n{lines}}}\n"
        _KNOWN.append(self)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def cite(*references: Reference) -> str:
    """Such as "(Yen 1971)". Citing a paper in this way is what lists it."""
    return f"({'; '.join(own.cited for own in references)})"


def cited_in(text: str) -> list[Reference]:
    """The papers that a text cites, in its order."""
    return sorted((own for own in _KNOWN if own.cited in text), key=lambda r: text.index(r.cited))


class Citations(tuple[str, ...]):
    """The papers of a results class. One result adds those that its own settings call for."""

    def __get__(self, results: Any, owner: type | None = None) -> tuple[str, ...]:
        more = [] if results is None else cited_in(results.methods_text())
        return tuple(dict.fromkeys([*self, *more]))


BENJAMINI = Reference(
    "Y. Benjamini, Y. Hochberg",
    "Controlling the false discovery rate: a practical and powerful approach to multiple testing",
    ("J. R. Stat. Soc. B", "57", "289--300"),
    1995,
    "10.1111/j.2517-6161.1995.tb02031.x",
)
CLIFFORD = Reference(
    "P. Clifford, S. Richardson, D. Hémon",
    "Assessing the significance of the correlation between two spatial processes",
    ("Biometrics", "45", "123--134"),
    1989,
    "10.2307/2532039",
)
FRENZEL = Reference(
    "S. Frenzel, B. Pompe",
    "Partial mutual information for coupling analysis of multivariate time series",
    ("Phys. Rev. Lett.", "99", "204101"),
    2007,
    "10.1103/PhysRevLett.99.204101",
)
GOWERS = Reference(
    "R. J. Gowers, M. Linke, J. Barnoud, T. J. E. Reddy, M. N. Melo, S. L. Seyler, D. L. Dotson, "
    "J. Domanski, S. Buchoux, I. M. Kenney, O. Beckstein",
    "MDAnalysis: a Python package for the rapid analysis of molecular dynamics simulations",
    (_SCIPY.format(15), "98--105"),
    2016,
    "10.25080/majora-629e541a-00e",
)
HAGBERG = Reference(
    "A. A. Hagberg, D. A. Schult, P. J. Swart",
    "Exploring network structure, dynamics, and function using NetworkX",
    (_SCIPY.format(7), "11--15"),
    2008,
)
KRASKOV = Reference(
    "A. Kraskov, H. Stögbauer, P. Grassberger",
    "Estimating mutual information",
    ("Phys. Rev. E", "69", "066138"),
    2004,
    "10.1103/PhysRevE.69.066138",
)
LANGSRUD = Reference(
    "Ø. Langsrud",
    "Rotation tests",
    ("Stat. Comput.", "15", "53--60"),
    2005,
    "10.1007/s11222-005-4789-5",
)
MICHAUD_AGRAWAL = Reference(
    "N. Michaud-Agrawal, E. J. Denning, T. B. Woolf, O. Beckstein",
    "MDAnalysis: a toolkit for the analysis of molecular dynamics simulations",
    ("J. Comput. Chem.", "32", "2319--2327"),
    2011,
    "10.1002/jcc.21787",
)
NAGEL = Reference(
    "D. Nagel, G. Diez, G. Stock",
    "Accurate estimation of the normalized mutual information of multidimensional data",
    ("J. Chem. Phys.", "161", "054108"),
    2024,
)
SMYTH = Reference(
    "G. K. Smyth",
    "Linear models and empirical Bayes methods for assessing differential expression in "
    "microarray experiments",
    ("Stat. Appl. Genet. Mol. Biol.", "3", "3"),
    2004,
    "10.2202/1544-6115.1027",
)
THEILER = Reference(
    "J. Theiler",
    "Spurious dimension from correlation algorithms applied to limited time-series data",
    ("Phys. Rev. A", "34", "2427--2432"),
    1986,
    "10.1103/PhysRevA.34.2427",
)
THEOBALD = Reference(
    "D. L. Theobald, D. S. Wuttke",
    "Accurate structural correlations from maximum likelihood superpositions",
    ("PLoS Comput. Biol.", "4", "e43"),
    2008,
)
TRAAG = Reference(
    "V. A. Traag, L. Waltman, N. J. van Eck",
    "From Louvain to Leiden: guaranteeing well-connected communities",
    ("Sci. Rep.", "9", "5233"),
    2019,
    "10.1038/s41598-019-41695-z",
)
TUSHER = Reference(
    "V. G. Tusher, R. Tibshirani, G. Chu",
    "Significance analysis of microarrays applied to the ionizing radiation response",
    ("Proc. Natl. Acad. Sci. USA", "98", "5116--5121"),
    2001,
    "10.1073/pnas.091062498",
)
YEN = Reference(
    "J. Y. Yen",
    "Finding the K shortest loopless paths in a network",
    ("Management Science", "17", "712--716"),
    1971,
    "10.1287/mnsc.17.11.712",
)
ZALESKY = Reference(
    "A. Zalesky, A. Fornito, E. T. Bullmore",
    "Network-based statistic: identifying differences in brain networks",
    ("NeuroImage", "53", "1197--1207"),
    2010,
    "10.1016/j.neuroimage.2010.06.041",
)
