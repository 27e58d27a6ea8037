"""Pages to print. Each is one HTML file that runs no script and loads nothing.

A page is built as a tree and never from pieces of markup, so whatever users typed stays text.
"""

import base64
import hashlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from xml.etree.ElementTree import Element, tostring

from tahes_api.models.details import Details

# None is left out.
Content = Element | str | None

_STYLE = """
@page { margin: 18mm 16mm;
  @bottom-right { content: counter(page) " / " counter(pages); font: 8pt sans-serif; } }
body { font: 10pt/1.4 system-ui, sans-serif; color: #111; background: #fff; max-width: 180mm;
  margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
@media print { body { margin: 0; padding: 0; max-width: none; } }
h1 { font-size: 18pt; margin: 0 0 .4em; }
h2 { font-size: 11pt; margin: 1.6em 0 .4em; break-after: avoid; }
p { margin: .3em 0; }
dl { display: grid; grid-template-columns: 9em 1fr; gap: .1em 1em; margin: 0; }
dd { margin: 0; }
dt, small { color: #555; }
small { display: block; font-size: 8.5pt; }
table { border-collapse: collapse; width: 100%; font-size: 9pt; }
th, td { text-align: left; vertical-align: top; padding: .25em .8em .25em 0; border-bottom: .5pt solid #bbb; }
th { border-color: #111; overflow-wrap: normal; }
th:last-child, td:last-child { padding-right: 0; }
tr, .sides, .signing { break-inside: avoid; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.sides { display: grid; grid-template-columns: 1fr 1fr; gap: 0 2em; }
.lines { white-space: pre-wrap; unicode-bidi: plaintext; }
.sides .lines { text-align: left; }
.sums { width: auto; min-width: 50%; margin-left: auto; break-before: avoid; font-size: 10pt; }
.sums tr:last-child { font-weight: bold; }
.signature { border-top: .5pt solid #111; margin-top: 5em; color: #555; }
"""
_STYLE_DIGEST = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
POLICY = f"default-src 'none'; base-uri 'none'; form-action 'none'; style-src 'sha256-{_STYLE_DIGEST}'"


def tag(name: str, *content: Content, style: str | None = None) -> Element:
    """`style` names a class of the page's style sheet."""
    element = Element(name, {"class": style} if style else {})
    for one in content:
        if isinstance(one, Element):
            element.append(one)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + (one or "")
        else:
            element.text = (element.text or "") + (one or "")
    return element


def typed(text: str | None) -> Element | None:
    """Somebody's own text, kept apart so that a right-to-left name cannot reorder what stands beside it."""
    return tag("bdi", text) if text else None


def page(heading: str, number: str, *content: Content) -> bytes:
    head = tag(
        "head",
        Element("meta", charset="utf-8"),
        Element("meta", {"http-equiv": "Content-Security-Policy", "content": POLICY}),
        Element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{heading} {number}"),
        tag("style", _STYLE),
    )
    root = tag("html", head, tag("body", tag("h1", heading), *content))
    root.set("lang", "en")
    return f"<!doctype html>\n{tostring(root, 'unicode', method='html')}\n".encode()


def facts(by_label: Mapping[str, Content]) -> Element:
    given = ((label, value) for label, value in by_label.items() if value is not None)
    return tag("dl", *(part for label, value in given for part in (tag("dt", label), tag("dd", value))))


def table(columns: Mapping[str, Sequence[Content]], numbers: Iterable[str] = ()) -> Element:
    """A column with nothing in it is left out. Those that `numbers` names are set to the right."""
    styles = dict.fromkeys(numbers, "number")
    used = {title: cells for title, cells in columns.items() if any(cell is not None for cell in cells)}
    head = tag("tr", *(tag("th", title, style=styles.get(title)) for title in used))
    rows = (
        tag("tr", *(tag("td", cell, style=styles.get(title)) for title, cell in zip(used, row, strict=True)))
        for row in zip(*used.values(), strict=True)
    )
    return tag("table", tag("thead", head), tag("tbody", *rows))


def sums(by_label: Mapping[str, Decimal], currency: str) -> Element:
    """The last is the total."""
    rows = (
        tag("tr", tag("td", label), tag("td", f"{amount(value)} {currency}", style="number"))
        for label, value in by_label.items()
    )
    return tag("table", *rows, style="sums")


def party(heading: str, name: str, details: Details) -> Element:
    """`name` stands in for a legal name that was never given."""
    labelled = {
        "E-mail": details.email,
        "Telephone": details.phone,
        "Registration number": details.registration_id,
        "Real party in interest": details.real_party,
        "Its registration number": details.real_party_registration_id,
    }
    return tag(
        "div",
        tag("h2", heading),
        tag("p", tag("strong", typed(details.legal_name or name))),
        tag("p", details.address, style="lines") if details.address else None,
        *(tag("p", f"{label}: ", typed(value)) for label, value in labelled.items() if value),
    )


def amount(value: Decimal) -> str:
    return f"{value:,f}"


def band(frequency_mhz: float | None, bandwidth_mhz: float | None) -> str | None:
    if frequency_mhz is None:
        return f"{bandwidth_mhz:.10g} MHz wide" if bandwidth_mhz else None
    if bandwidth_mhz is None:
        return f"{frequency_mhz:.10g} MHz"
    return f"{frequency_mhz - bandwidth_mhz / 2:.10g} to {frequency_mhz + bandwidth_mhz / 2:.10g} MHz"


def moment(time: datetime) -> str:
    return f"{time:%Y-%m-%d %H:%M:%S}".removesuffix(":00") + " UTC"
