"""The parts that reports are made of."""

from collections.abc import Iterable, Sequence

from softpyra.markup import Html, joined, tag

__all__ = ["Html", "bullets", "joined", "row", "section", "table", "tag"]


def row(cells: Sequence[str], css: str = "") -> Html:
    return tag("tr", tag("th", cells[0], scope="row"), *(tag("td", cell) for cell in cells[1:]), css=css)


def table(headings: Sequence[str], rows: Iterable[Html], css: str = "") -> Html:
    """A table that scrolls by itself where the screen is too narrow for it."""
    head = tag("thead", tag("tr", *(tag("th", heading, scope="col") for heading in headings)))
    return tag("div", tag("table", head, tag("tbody", *rows), css=css), css="scrolls", tabindex="0")


def bullets(lines: Iterable[str]) -> Html:
    return tag("ul", *(tag("li", line) for line in lines))


def section(anchor: str, heading: str, *children: str) -> Html:
    return tag("section", tag("h2", heading), *children, id=anchor)
