"""HTML in which every text is escaped unless it was built here."""

import html
from collections.abc import Iterable, Mapping, Sequence
from importlib import resources


class Html(str):
    """Finished markup."""


def joined(*parts: object) -> Html:
    """The parts in a row. Any that is not `Html` is shown as text."""
    return Html("".join(p if isinstance(p, Html) else html.escape(str(p)) for p in parts))


def element(tag: str, *parts: object, **attributes: object) -> Html:
    """One element. In an attribute's name, a last underscore is dropped and others are hyphens."""
    written = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for name, value in attributes.items()
    )
    return Html(f"<{tag}{written}>{joined(*parts)}</{tag}>")


def note(*parts: object) -> Html:
    """Small print, which says how to read a table or a picture."""
    return element("p", *parts, class_="note")


def section(heading: str, *parts: object) -> Html:
    """A section that the page's menu lists; nothing if it has no content."""
    if not any(parts):
        return Html()
    return element("section", element("h2", heading), *parts, id=heading.lower().replace(" ", "-"))


def items(tag: str, texts: Iterable[str]) -> Html:
    """A list; nothing if it is empty."""
    entries = [element("li", text) for text in texts]
    return element(tag, *entries) if entries else Html()


def table(
    columns: Mapping[str, Sequence[object]],
    rows: Sequence[Mapping[str, object]] | None = None,
    *,
    firm_first: bool = False,
) -> Html:
    """A table that the reader can sort, search and save. Give it all rows; it shows the first.

    Empty columns are dropped. One whose name is a question comes last, and stays in sight on a
    narrow screen. `rows` has the attributes of each row, such as `tables.picks`. With
    `firm_first`, the table opens with only the rows that hold up, if there are any.
    """
    columns = {name: cells for name, cells in columns.items() if any(c != "" for c in cells)}
    if not columns:
        return Html()
    columns = dict(sorted(columns.items(), key=lambda column: column[0].endswith("?")))
    body = (
        element("tr", *(element("td", cell) for cell in cells), **(rows[number] if rows else {}))
        for number, cells in enumerate(zip(*columns.values(), strict=True))
    )
    head = element("thead", element("tr", *(element("th", name) for name in columns)))
    whole = element("div", element("table", head, element("tbody", *body)), class_="scroll")
    return element("div", whole, class_="table", **{"data_prefer": ""} if firm_first else {})


def asset(name: str) -> Html:
    """A file of this folder."""
    return Html(resources.files(__package__).joinpath(name).read_text(encoding="utf-8"))
