"""Drives a running Calc through UNO. It runs in the system's Python, which has the `uno` module.

Each line of input is a call of one function here, as JSON, and each line of output its result.
"""

import json
import sys
import threading
import time
import traceback

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException

documents = []


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    for _ in range(1200):
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except NoConnectException:
            time.sleep(0.1)
    raise TimeoutError("Calc did not start")


def service(name):
    return context.ServiceManager.createInstanceWithContext(name, context)


def properties(**values):
    return [PropertyValue(Name=name, Value=value) for name, value in values.items()]


def cells(place):
    sheet, _, address = place.rpartition("!")
    sheets = documents[-1].Sheets
    return (sheets.getByName(sheet) if sheet else sheets.getByIndex(0)).getCellRangeByName(address)


def load(path=None, **settings):
    url = uno.systemPathToFileUrl(path) if path else "private:factory/scalc"
    document = desktop.loadComponentFromURL(url, "_blank", 0, properties(**settings))
    if document is None:
        raise OSError(f"Calc did not open {path}: another Calc may have locked it")
    documents.append(document)


def close():
    while documents:
        documents.pop().close(True)


def save(how, path=None, kind="Calc MS Excel 2007 XML"):
    if path is None:
        return documents[-1].store()
    return getattr(documents[-1], how)(uno.systemPathToFileUrl(path), properties(FilterName=kind))


def put(place, rows):
    cells(place).setDataArray([["" if cell is None else cell for cell in row] for row in rows])


def type_in(place, text):
    """As a user types it, in the language of the interface."""
    cells(place).FormulaLocal = text


def array_formula(place, text):
    cells(place).setArrayFormula(text)


def shown(place):
    return cells(place).String


def typed(place):
    return cells(place).FormulaLocal


def values(place):
    """Numbers and text, with each error as the text that the cell shows."""
    area = cells(place)
    return [
        [
            area.getCellByPosition(c, r).String if cell is None else cell
            for c, cell in enumerate(row)
        ]
        for r, row in enumerate(area.getDataArray())
    ]


def everything():
    found = {}
    for sheet in documents[-1].Sheets:
        cursor = sheet.createCursor()
        cursor.gotoEndOfUsedArea(False)
        found[sheet.Name] = values(f"{sheet.Name}!A1:{cursor.AbsoluteName.rpartition('.')[2]}")
    return found


def is_modified():
    return documents[-1].isModified()


def undo():
    documents[-1].UndoManager.undo()


def recalculate():
    started = time.perf_counter()
    documents[-1].calculateAll()
    return time.perf_counter() - started


def wizard(name):
    for entry in service("com.sun.star.sheet.FunctionDescriptions"):
        fields = {field.Name: field.Value for field in entry}
        if fields["Name"] == name:
            return [fields["Description"], [[a.Name, a.Description] for a in fields["Arguments"]]]
    return None


def click(command, place=None):
    """Run a menu entry, and return the message that it would show."""
    controller = documents[-1].CurrentController
    if place:
        controller.select(cells(place))
    job = service("org.xlcredit.Menu")
    return job.execute(
        [uno.createUnoStruct("com.sun.star.beans.NamedValue", command, documents[-1])]
    )


def charts(sheet):
    """Of each chart: its titles, its kind, and the ranges that its series read."""
    found = []
    for chart in documents[-1].Sheets.getByName(sheet).Charts:
        drawn = chart.EmbeddedObject
        (plotted,) = drawn.FirstDiagram.CoordinateSystems[0].ChartTypes
        titles = drawn.Title, drawn.Diagram.XAxisTitle, drawn.Diagram.YAxisTitle
        series = [
            {s.Values.Role: s.Values.SourceRangeRepresentation for s in each.DataSequences}
            for each in plotted.DataSeries
        ]
        found.append([[t.String for t in titles], plotted.ChartType.rpartition(".")[2], series])
    return found


def click_then_cancel(command, place, seconds):
    """The two messages, with the second entry chosen while the first still runs."""
    later = []
    timer = threading.Timer(seconds, lambda: later.append(click("cancel")))
    timer.start()
    message = click(command, place)
    timer.join()
    return [message, *later]


def dispatch(url):
    frame = documents[-1].CurrentController.Frame
    service("com.sun.star.frame.DispatchHelper").executeDispatch(frame, url, "", 0, ())


def run(source):
    return eval(source)


def terminate():
    close()
    desktop.terminate()


if __name__ == "__main__":
    context = connect(sys.argv[1])
    desktop = service("com.sun.star.frame.Desktop")
    for line in sys.stdin:
        name, args, named = json.loads(line)
        try:
            answer = {"result": globals()[name](*args, **named)}
        except Exception:
            answer = {"error": traceback.format_exc()}
        print(json.dumps(answer, default=str), flush=True)
