"""Help as one web page that needs no network: products, tasks, and then each formula."""

import webbrowser
from collections.abc import Iterable, Sequence
from datetime import date
from html import escape
from typing import Any

from addin.evaluation import result_rows
from addin.formulas import FUNCTIONS
from addin.formulas.declaration import Function
from addin.formulas.reference import example_call, sections
from addin.hosts.files.atomic import replacing
from addin.hosts.help_tasks import TASKS, Task
from addin.pages import wording
from addin.pages.products import DESK_PRODUCTS, Product, product_named
from addin.pages.template import example_terms, results_of
from addin.pages.terms_page import overrides_for

_EXAMPLE_DAY, _RESULTS_SHOWN = date(2026, 1, 16), 7
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; max-width: 76em; margin: 0 auto 3em; padding: 0 1em }
header { position: sticky; top: 0; background: white; display: flex; gap: 2em; align-items: center }
h1, h2, h3, summary b, a { color: #1F3864 }
h1 { margin: .4em 0 } h2 { margin: .6em 0 .4em; border-bottom: 2px solid } h3 { margin: 0 0 .3em }
input { flex: 1; font: inherit; padding: .5em }
.products { display: grid; grid-template-columns: 1fr 1fr 1fr; column-gap: 16px }
.products details[open] { grid-column: 1 / -1 }
.cards { display: grid; gap: .7em; grid-template-columns: repeat(auto-fill, minmax(22em, 1fr)) }
.card { background: #EDF2FA; padding: .6em .9em; border-radius: 4px }
ol { margin: 0 0 .3em; padding-left: 1.2em }
details { border-bottom: 1px solid #D9D9D9; padding: .4em 0; scroll-margin-top: 4.5em }
summary { cursor: pointer }
.pair { display: flex; gap: 4em; flex-wrap: wrap; align-items: start }
td, th { text-align: left; vertical-align: top; padding: .15em 1em .15em 0 }
code { display: block; margin: .4em 0; overflow-wrap: anywhere; font-size: 13px }
[hidden] { display: none !important }
"""
_SCRIPT = """
const box = document.querySelector("input");
function search() {
  const plain = text => text.toLowerCase().replace(/[_-]/g, " ");
  const words = plain(box.value).split(" ").filter(Boolean);
  const matches = part => words.every(word => plain(part.textContent).includes(word));
  for (const entry of document.querySelectorAll(".entry")) entry.hidden = !matches(entry);
  for (const row of document.querySelectorAll("tr"))
    row.style.background = words.length && matches(row) ? "#FFF3B0" : "";
  for (const part of document.querySelectorAll("section"))
    part.hidden = !part.querySelector(".entry:not([hidden])");
  document.getElementById("nothing").hidden = !!document.querySelector("section:not([hidden])");
  scrollTo(0, 0);
}
function reveal() {
  const target = document.getElementById(location.hash.slice(1));
  if (!target) return;
  box.value = ""; search(); target.open = true; target.scrollIntoView();
}
box.addEventListener("input", search);
addEventListener("hashchange", reveal);
reveal();
"""


def help_html() -> str:
    parts = [
        "<!doctype html><html lang=en><meta charset=utf-8><title>xlcredit help</title>",
        f"<style>{_STYLE}</style><header><h1>xlcredit</h1>",
        "<input type=search autofocus aria-label=Search",
        'placeholder="Search, such as make-whole, knock-in or OAS">',
        "</header><p id=nothing hidden>Nothing has all of those words. Try fewer.</p>",
        "<section><h2>Products</h2><div class=products>",
        *map(_product, DESK_PRODUCTS),
        "</div></section><section><h2>Tasks</h2><div class=cards>",
        *map(_task, TASKS),
        "</div></section><section><h2>Formulas</h2>",
        *map(_function, FUNCTIONS),
        f"</section><script>{_SCRIPT}</script>",
    ]
    return "\n".join(parts)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (f"<tr><td>{' <td>'.join(map(escape, row))} " for row in rows)
    return f"<table><tr><th>{' <th>'.join(headings)} {''.join(lines)}</table>"


def _task(task: Task) -> str:
    steps = "".join(f"<li>{escape(step)} " for step in task.steps)
    example = f"<code>{escape(task.call)}</code>"
    if task.product:
        title = escape(product_named(task.product).title.lower())
        example = f"<a href=#{task.product}>Example: {title}</a>"
    return f'<div class="card entry"><h3>{escape(task.title)} </h3><ol>{steps}</ol>{example}</div>'


def _product(product: Product) -> str:
    formula, terms = product.formula, example_terms(product, _EXAMPLE_DAY)
    inputs = [
        (product.labels.get(name) or wording.label_of(formula.inputs[name]), _typed(value))
        for name, value in terms.items()
    ]
    rows = [["formula", formula.name], *([name, _typed(value)] for name, value in terms.items())]
    results = []
    for result in results_of(product)[:_RESULTS_SHOWN]:
        ((figure,),) = result_rows(
            "TERM_SHEET", (rows, result.measure, overrides_for(product.formula, result)), {}
        )
        decimals = result.number_format.partition(".")[2]
        results.append(
            (
                result.label,
                f"{figure:,.{decimals.count('0')}{'%' if '%' in decimals else 'f'}}",
                result.unit,
            )
        )
    return (
        f"<details class=entry id={product.name}><summary><b>{escape(product.title)}</b></summary>"
        f"<p>Insert term sheet gives this example, with live results. Its formula is "
        f"<a href=#{formula.name}>{formula.name}</a>.</p><div class=pair>"
        f"{_table(('Term', 'Value'), inputs)}{_table(('Result', '', ''), results)}</div></details>"
    )


def _typed(value: Any) -> str:
    if isinstance(value, list):
        return "; ".join((" | " if len(row) > 2 else " @ ").join(map(_typed, row)) for row in value)
    is_share = isinstance(value, float) and abs(value) < 1
    return f"{100 * value:.6g}%" if is_share else str(value)


def _function(function: Function) -> str:
    rows = result_rows(function.name, (), function.example)
    answer = "; ".join(
        ", ".join(cell if isinstance(cell, str) else f"{cell:.6g}" for cell in row) for row in rows
    )
    tables = "".join(f"<h3>{name}</h3>{_table(*rest)}" for name, *rest in sections(function))  # type: ignore[arg-type]
    return (
        f"<details class=entry id={function.name}><summary><b>{function.name}</b> "
        f"{escape(function.summary)}</summary><code>{escape(function.signature)}</code>"
        f"<p>For example, this gives {answer}:</p><code>{escape(example_call(function))}</code>"
        f"{tables}</details>"
    )


def open_help() -> None:
    from platformdirs import user_cache_path

    path = user_cache_path("xlcredit", appauthor=False, ensure_exists=True) / "formulas.html"
    with replacing(path) as draft:
        draft.write_text(help_html(), encoding="utf-8")
    webbrowser.open(path.as_uri())
