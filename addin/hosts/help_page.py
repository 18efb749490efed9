"""The formula reference as a web page, for the Help command. It needs no network."""

import webbrowser
from html import escape

from addin.formulas import FUNCTIONS
from addin.formulas.reference import example_call, sections
from addin.hosts.files.atomic import replacing

_STYLE = """
body { font: 15px/1.45 sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em }
h2 { color: #1F3864; border-top: 2px solid; padding-top: 1em }
td, th { text-align: left; vertical-align: top; padding: .2em 1em .2em 0 }
code { display: block; margin: .5em 0 }
"""


def help_html() -> str:
    parts = [f"<!doctype html><meta charset=utf-8><title>xlcredit</title><style>{_STYLE}</style>"]
    parts += [
        "<h1>xlcredit formulas</h1>",
        *(f"<a href=#{f.name}>{f.name}</a> " for f in FUNCTIONS),
    ]
    for function in FUNCTIONS:
        parts.append(
            f"<h2 id={function.name}>{function.name}</h2><p>{escape(function.summary)}</p>"
        )
        parts += [f"<code>{escape(t)}</code>" for t in (function.signature, example_call(function))]
        for title, headings, rows in sections(function):
            parts.append(f"<h3>{title}</h3><table><tr><th>{'<th>'.join(headings)}")
            parts += [f"<tr><td>{'<td>'.join(map(escape, row))}" for row in rows]
            parts.append("</table>")
    return "\n".join(parts)


def open_help() -> None:
    from platformdirs import user_cache_path

    path = user_cache_path("xlcredit", appauthor=False, ensure_exists=True) / "formulas.html"
    with replacing(path) as draft:
        draft.write_text(help_html(), encoding="utf-8")
    webbrowser.open(path.as_uri())
