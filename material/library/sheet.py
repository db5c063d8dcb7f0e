"""The contact sheet: one page on which a whole library can be reviewed. It runs no script."""

from html import escape
from itertools import groupby
from typing import Any
from urllib.parse import quote

SHEET = "index.html"
_STYLE = """
body { margin: 0; padding: 16px 24px; background: #232323; color: #e6e6e6;
  font: 14px/1.35 system-ui, sans-serif }
h1 { display: inline; margin-right: 16px; font-size: 22px }
h2 { margin: 24px 0 8px; font-size: 15px; color: #b5b5b5 }
input { margin-left: 20px }
.cards { display: grid; gap: 10px; grid-template-columns: repeat(auto-fill, minmax(190px, 1fr));
  align-items: start }
article { padding: 8px; border: 2px solid #303030; border-radius: 6px; background: #303030;
  overflow-wrap: anywhere }
article img { display: block; width: 100%; height: auto }
h3, p { margin: 4px 0 0; font-size: 14px }
p { font-size: 12px; color: #aaa }
.warned { border-color: #c89b3c } .warning { color: #f0c568 }
.failed { border-color: #d9534f } .error { color: #ff9a96 }
#flagged:checked ~ section article.fine,
#flagged:checked ~ section:not(:has(.warned, .failed)) { display: none }
"""


def contact_sheet(title: str, materials: list[dict[str, Any]]) -> str:
    """Return the HTML page for these materials' records."""

    def heading(material: dict[str, Any]) -> tuple[bool, str]:
        return not material["error"], "Failed" if material["error"] else material["catalog"]

    sections = [
        f"<section><h2>{escape(name)}</h2><div "
        f"class=cards>\n{''.join(map(_card, members))}</div></section>\n"
        for (_, name), members in groupby(sorted(materials, key=heading), heading)
    ]
    failed, warned = (sum(bool(each[kind]) for each in materials) for kind in ("error", "warnings"))
    return (
        "<!doctype html>\n<html lang=en><meta charset=utf-8>\n"
        '<meta name=viewport content="width=device-width">\n'
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>\n<h1>{escape(title)}</h1>\n"
        f"{len(materials) - failed} materials, {warned} with warnings, {failed} failed\n"
        "<input type=checkbox id=flagged> <label for=flagged>Only those that need a look</label>\n"
        f"{''.join(sections)}</html>\n"
    )


def _card(material: dict[str, Any]) -> str:
    kind = "failed" if material["error"] else "warned" if material["warnings"] else "fine"
    parts = [f"<h3>{escape(material['name'])}</h3>", f"<p>{escape(material['source'])}</p>"]
    if material["preview"]:
        picture = (
            f'<img src="{quote(material["preview"])}" alt="" width=256 height=256 loading=lazy>'
        )
        parts.insert(0, f'<a href="{quote(material["plane"])}" title="See it flat">{picture}</a>')
        parts.append(f"<p>{material['tiles']} tiles: {escape(', '.join(material['maps']))}</p>")
    parts += [f"<p class=warning>{escape(warning)}</p>" for warning in material["warnings"]]
    if notes := "".join(f"<p>{escape(note)}</p>" for note in material.get("notes", ())):
        parts.append(f"<details><summary>Notes</summary>{notes}</details>")
    if material["error"]:
        parts.append(f"<p class=error>{escape(material['error'])}</p>")
    return f"<article class={kind}>{''.join(parts)}</article>\n"
