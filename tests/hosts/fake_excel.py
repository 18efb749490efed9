"""An engine that keeps a workbook in memory, under xlwings's real Book, Sheet and Range.

On macOS it reads cells with xlwings's own function, over what AppleScript would answer.
"""

import ast
from collections import defaultdict
from contextlib import contextmanager
from types import SimpleNamespace

import xlwings
from xlwings import base_classes

from addin.cells.errors import ERROR_NUMBERS
from addin.hosts.excel.package import xlwings_file
from tests.hosts.vba import com_error


def _mac_reader():
    """That module cannot be imported elsewhere, so the function is taken from its source."""
    module = ast.parse(xlwings_file("_xlmac.py").read_text(encoding="utf-8"))
    (cells,) = (node for node in module.body if getattr(node, "name", "") == "Range")
    reader = next(node for node in cells.body if getattr(node, "name", "") == "raw_value")
    scope = {"cell_errors": tuple(ERROR_NUMBERS)}
    exec(ast.unparse(reader), scope)
    return scope["raw_value"].fget


_MAC_READER = _mac_reader()


def _text(value, number_format, notation):
    """What a cell shows. A format in another notation is refused, or shows something else."""
    if value is None:
        return ""
    decimal, thousands, year, month, day = notation
    if number_format == f"#{thousands}##0{decimal}00":
        return f"{value:,.2f}".translate(str.maketrans(".,", notation[:2]))
    if number_format == f"{year * 4}-{month * 2}-{day * 2}":
        return "2023-04-04"
    return str(value)


class Range(base_classes.Range):
    def __init__(self, sheet, first, last):
        vars(self).update(_sheet=sheet, _first=first, _last=last)

    sheet = property(lambda self: self._sheet)
    row = property(lambda self: self._first[0])
    column = property(lambda self: self._first[1])
    shape = property(lambda self: (self._last[0] - self.row + 1, self._last[1] - self.column + 1))
    font = property(lambda self: SimpleNamespace())
    formula = property(lambda self: self._grid("formula2"))

    def __call__(self, row, column=1):
        place = self.row + row - 1, self.column + column - 1
        return Range(self.sheet, place, place)

    def _grid(self, part):
        written = self.sheet.contents[part]
        rows, columns = (range(a, b + 1) for a, b in zip(self._first, self._last, strict=True))
        return [[written.get((row, column)) for column in columns] for row in rows]

    def _each(self, convert):
        # Excel takes a leading apostrophe as the mark of text.
        grid = [
            [convert(c.removeprefix("'") if isinstance(c, str) else c) for c in row]
            for row in self._grid("raw_value")
        ]
        return grid[0][0] if len(self) == 1 else grid[0] if len(grid) == 1 else grid

    @property
    def api(self):
        book, number_format = self.sheet.book, self._grid("number_format")[0][0]
        number_format = number_format if len(self) == 1 else None
        texts = self._each(lambda cell: _text(cell, number_format, book.notation))
        if book.system == "darwin":
            values = self._each(lambda cell: None if cell in ERROR_NUMBERS else cell)
            answers = {"value": values, "string_value": texts}
            return SimpleNamespace(
                **{k: SimpleNamespace(get=lambda v=v: v) for k, v in answers.items()}
            )
        values = self._each(lambda c: com_error(ERROR_NUMBERS[c]) if c in ERROR_NUMBERS else c)
        parts = {name: self._part(name) for name in ("Validation", "EntireRow")}
        return SimpleNamespace(Value2=values, Text=texts, **parts)

    def _part(self, name):
        return self.sheet.parts[name].setdefault(self._first, Recorder(last=self._last))

    data_validation = property(lambda self: self._part("data_validation"))
    conditional_formats = property(lambda self: self._part("conditional_formats"))

    def merge(self, across):
        self._part("merge")

    @property
    def raw_value(self):
        if self.sheet.book.system == "darwin":
            return _MAC_READER(SimpleNamespace(xl=self.api, options=vars(self).get("options", {})))
        return self.api.Value2

    def clear(self):
        for written in self.sheet.contents.values():
            written.pop(self._first, None)

    def set_colors(self, colors):
        self.color = [list(row) for row in colors]

    def __len__(self):
        return self.shape[0] * self.shape[1]

    def __setattr__(self, name, value):
        if name == "options":
            vars(self)[name] = value
            return
        if name in self.sheet.book.fails_on:
            raise RuntimeError("Excel refused")
        for down in range(self.shape[0]):
            for across in range(self.shape[1]):
                own = value[down][across] if isinstance(value, list) else value
                self.sheet.contents[name][self.row + down, self.column + across] = own


class Part(SimpleNamespace):
    """Of a chart. It keeps whatever xlwings sets."""

    def set(self, **values):
        vars(self).update(values)


class Recorder(SimpleNamespace):
    """It keeps the arguments of each call that it allows, under that name."""

    def __getattr__(self, name):
        if name not in ("Add", "Group", "set_list", "add_cell_value"):
            raise AttributeError(name)
        return lambda *args, **named: vars(self).update({f"{name}_with": (*args, *named.values())})


class Collection(list):
    def __call__(self, key):
        return self[key - 1]

    def snapshot(self):
        return []


class Charts(Collection):
    def add(self, left, top, width, height, *, source, anchor, **settings):
        if "chart" in source.sheet.book.fails_on:
            raise RuntimeError("Excel refused")
        chart = Part(left=0, source=source, anchor=anchor, width=width, height=height, **settings)
        chart.set(legend=Part(), category_axis=Part(), value_axis=Part())
        chart.series = Collection(Part() for _ in range(source.shape[1]))
        chart.set_x_axis_values = lambda cells: chart.set(x=cells)
        self.append(chart)
        return chart


class Sheet(base_classes.Sheet):
    name = book = api = charts = tables = show_gridlines = visible = None

    def __init__(self, book, name):
        self.book, self.name, self.contents = book, name, defaultdict(dict)
        self.charts, self.tables, self.parts = Charts(), Collection(), defaultdict(dict)
        self.api = SimpleNamespace(PageSetup=SimpleNamespace(), HPageBreaks=Recorder())

    @property
    def used_range(self):
        rows, columns = zip(
            (1, 1), *self.contents["raw_value"], *self.contents["formula2"], strict=True
        )
        return Range(self, (1, 1), (max(rows), max(columns)))

    def range(self, first, last=None):
        first, last = (
            (x.row, x.column) if isinstance(x, Range) else x for x in (first, last or first)
        )
        return Range(self, first, last)

    def activate(self):
        self.book.app.selection = self.book.app.selection or self.range((1, 1))

    def delete(self):
        self.book.sheets.remove(self)


class Sheets(list):
    active = property(lambda self: self[0])

    def __call__(self, key):
        return self[key - 1] if isinstance(key, int) else next(s for s in self if s.name == key)

    def add(self, before=None, after=None, name=None):
        self.append(Sheet(self[0].book, name))
        return self[-1]


class App:
    pid, selection, answer = 0, None, "no"

    def __init__(self, engine):
        self.books = SimpleNamespace(active=None)
        self.engine, self.alerts, self.offers, self.statuses = engine, [], [], []

    status_bar = property(fset=lambda self, text: self.statuses.append(text))

    def alert(self, prompt, title, buttons, *_):
        (self.offers if buttons == "yes_no" else self.alerts).append(prompt)
        return self.answer


@contextmanager
def calling_book(system="win32", notation=".,ymd"):
    """Yield the workbook that `xlwings.Book.caller()` then gives."""
    engine = SimpleNamespace(name="memory", type="desktop", prepare_xl_data_element=lambda x, _: x)
    engine.clean_value_data = lambda data, *_: data
    book = SimpleNamespace(
        name="Book1",
        app=App(engine),
        fails_on=(),
        names=Collection(),
        system=system,
        notation=notation,
    )
    book.sheets = Sheets([Sheet(book, "Sheet1")])
    xlwings.engines.add(xlwings.Engine(impl=engine))
    active, xlwings.engines.active = xlwings.engines.active, xlwings.engines["memory"]
    xlwings.Book(impl=book).set_mock_caller()
    try:
        yield book
    finally:
        del xlwings.Book._mock_caller
        xlwings.engines.engines.pop()
        xlwings.engines.active = active
