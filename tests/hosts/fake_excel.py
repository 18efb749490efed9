"""An engine that keeps a workbook in memory, under xlwings's real Book, Sheet and Range."""

from collections import defaultdict
from contextlib import contextmanager
from types import SimpleNamespace

import xlwings
from xlwings import base_classes


class Range(base_classes.Range):
    def __init__(self, sheet, first, last):
        vars(self).update(_sheet=sheet, _first=first, _last=last)

    sheet = property(lambda self: self._sheet)
    row = property(lambda self: self._first[0])
    column = property(lambda self: self._first[1])
    shape = property(lambda self: (self._last[0] - self.row + 1, self._last[1] - self.column + 1))
    font = property(lambda self: SimpleNamespace())
    api = True  # xlwings writes nothing to a range without one

    def __call__(self, row, column=1):
        place = self.row + row - 1, self.column + column - 1
        return Range(self.sheet, place, place)

    @property
    def raw_value(self):
        written = self.sheet.contents["raw_value"]
        rows, columns = (range(a, b + 1) for a, b in zip(self._first, self._last, strict=True))
        return [[written.get((row, column)) for column in columns] for row in rows]

    def set_colors(self, colors):
        self.color = [list(row) for row in colors]

    def __len__(self):
        return self.shape[0] * self.shape[1]

    def __setattr__(self, name, value):
        if name == self.sheet.book.fails_on:
            raise RuntimeError("Excel refused")
        for down in range(self.shape[0]):
            for across in range(self.shape[1]):
                own = value[down][across] if isinstance(value, list) else value
                self.sheet.contents[name][self.row + down, self.column + across] = own


class Part(SimpleNamespace):
    """Of a chart. It keeps whatever xlwings sets."""

    def set(self, **values):
        vars(self).update(values)


class Collection(list):
    def __call__(self, key):
        return self[key - 1]


class Charts(Collection):
    def add(self, left, top, width, height, *, source, anchor, **settings):
        if source.sheet.book.fails_on == "chart":
            raise RuntimeError("Excel refused")
        chart = Part(source=source, anchor=anchor, width=width, height=height, **settings)
        chart.set(legend=Part(), category_axis=Part(), value_axis=Part())
        chart.series = Collection(Part() for _ in range(source.shape[1]))
        chart.set_x_axis_values = lambda cells: chart.set(x=cells)
        self.append(chart)
        return chart


class Sheet(base_classes.Sheet):
    name = book = api = charts = show_gridlines = None

    def __init__(self, book, name):
        self.book, self.name, self.contents = book, name, defaultdict(dict)
        self.charts = Charts()

    @property
    def used_range(self):
        rows, columns = zip((1, 1), *self.contents["raw_value"], strict=True)
        return Range(self, (1, 1), (max(rows), max(columns)))

    def range(self, first, last=None):
        first, last = (
            (x.row, x.column) if isinstance(x, Range) else x for x in (first, last or first)
        )
        return Range(self, first, last)

    def delete(self):
        self.book.sheets.remove(self)


class Sheets(list):
    def __call__(self, key):
        return self[key - 1] if isinstance(key, int) else next(s for s in self if s.name == key)

    def add(self, before=None, after=None, name=None):
        self.append(Sheet(self[0].book, name))
        return self[-1]


class App:
    pid, selection = 0, None

    def __init__(self, engine):
        self.engine, self.alerts, self.statuses = engine, [], []

    status_bar = property(fset=lambda self, text: self.statuses.append(text))

    def alert(self, prompt, *_):
        self.alerts.append(prompt)


@contextmanager
def calling_book():
    """Yield the workbook that `xlwings.Book.caller()` then gives."""
    engine = SimpleNamespace(name="memory", type="desktop", prepare_xl_data_element=lambda x, _: x)
    engine.clean_value_data = lambda data, *_: data
    book = SimpleNamespace(name="Book1", app=App(engine), fails_on=None)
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
