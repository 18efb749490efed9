"""What makes a new sheet easy to fill in, to read and to print."""

from __future__ import annotations

from typing import Any

import uno
from com.sun.star.beans import PropertyValue

# In Calc's hundredths of a millimetre.
_POINT, _MARGIN = 2540 / 72, 1000
_PAGE_STYLE, _ALARM_STYLE = "xlcredit page", "xlcredit alarm"


def _enum(kind: str, name: str) -> Any:
    return uno.Enum(f"com.sun.star.{kind}", name)


def _style(document: Any, family: str, name: str) -> Any:
    styles = document.StyleFamilies.getByName(f"{family}Styles")
    if not styles.hasByName(name):
        styles.insertByName(name, document.createInstance(f"com.sun.star.style.{family}Style"))
    return styles.getByName(name)


def add_aids(document: Any, sheet: Any, page: dict[str, Any]) -> None:
    for prompt in page["prompts"]:
        cell = sheet.getCellByPosition(prompt["column"], prompt["row"])
        rule = cell.Validation
        rule.InputTitle, rule.InputMessage = prompt["title"], prompt["text"]
        # Other spellings are understood too, so the list only offers.
        rule.ShowInputMessage, rule.ShowErrorMessage = True, False
        if prompt["choices"]:
            rule.Type, rule.ShowList = _enum("sheet.ValidationType", "LIST"), 1
            rule.setFormula1(";".join(f'"{choice}"' for choice in prompt["choices"]))
        cell.Validation = rule
    for message in page["messages"]:
        _add_message(document, sheet, message)


def _add_message(document: Any, sheet: Any, message: dict[str, Any]) -> None:
    row, column = message["row"], message["column"]
    sheet.getCellRangeByPosition(column, row, message["last"], row).merge(True)
    sheet.Rows.getByIndex(row).Height = round(message["height"] * _POINT)
    cell, red = sheet.getCellByPosition(column, row), _style(document, "Cell", _ALARM_STYLE)
    red.CharColor, red.CellBackColor = (int(colour[1:], 16) for colour in message["colours"])
    cell.IsTextWrapped = True
    rule = {
        "Operator": _enum("sheet.ConditionOperator", "NOT_EQUAL"),
        "Formula1": '"{}"'.format(message["calm"]),
        "StyleName": _ALARM_STYLE,
    }
    rules = cell.ConditionalFormat
    rules.addNew([PropertyValue(Name=name, Value=value) for name, value in rule.items()])
    cell.ConditionalFormat = rules


def set_up_printing(document: Any, sheet: Any, page: dict[str, Any]) -> None:
    name = _PAGE_STYLE + ", across" * page["is_landscape"] + ", single" * page["is_one_page"]
    style = _style(document, "Page", name)
    style.ScaleToPagesX, style.ScaleToPagesY, style.HeaderIsOn = 1, int(page["is_one_page"]), False
    style.IsLandscape = page["is_landscape"]
    style.Width, style.Height = sorted((style.Width, style.Height), reverse=page["is_landscape"])
    style.LeftMargin = style.RightMargin = style.TopMargin = style.BottomMargin = _MARGIN
    sheet.PageStyle = name
    row, column = page["printed"]
    sheet.setPrintAreas([sheet.getCellRangeByPosition(0, 0, column, row).RangeAddress])
    for start in page["breaks"]:
        sheet.Rows.getByIndex(start).IsStartOfNewPage = True


def hide_gridlines(document: Any) -> None:
    """Of the active sheet alone, which the view's own property cannot do."""
    controller = document.CurrentController
    if controller.ShowGrid:
        service = uno.getComponentContext().ServiceManager.createInstance
        helper = service("com.sun.star.frame.DispatchHelper")
        helper.executeDispatch(controller.Frame, ".uno:ToggleSheetGrid", "", 0, ())
