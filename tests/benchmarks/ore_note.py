"""The benchmark note as an ORE scripted trade. It runs in an environment of its own.

For each count of paths on standard input, it prints the price and the seconds that it took.
"""

import sys
import tempfile
import time

TODAY, NAMES = "2026-01-15", ("A", "B", "C")
DATES = [f"{2026 + n // 4}-{1 + 3 * (n % 4):02}-15" for n in range(1, 13)]
VOLS, DIVIDENDS = (0.2, 0.25, 0.3), (0.015, 0.02, 0.01)
CORRELATIONS = {("A", "B"): 0.6, ("A", "C"): 0.5, ("B", "C"): 0.7}
SCRIPT = """
NUMBER d, worst, owed, alive;
alive = 1;
FOR d IN (1, SIZE(Days), 1) DO
  worst = min(Assets[1](Days[d]), min(Assets[2](Days[d]), Assets[3](Days[d]))) / 100;
  owed = owed + 2.5;
  IF worst >= 0.7 THEN
    Note = Note + PAY(alive * owed, Days[d], Days[d], Money);
    owed = 0;
  END;
  IF d >= 2 AND worst >= 1 THEN
    Note = Note + PAY(alive * 100, Days[d], Days[d], Money);
    alive = 0;
  END;
END;
IF worst >= 0.6 THEN worst = 1; END;
Note = Note + PAY(alive * 100 * worst, Days[SIZE(Days)], Days[SIZE(Days)], Money);
"""


def xml(tag, *children, **named):
    """A list among `named` repeats its tag."""
    parts = (
        xml(name, each)
        for name, own in named.items()
        for each in (own if isinstance(own, list) else [own])
    )
    return f"<{tag}>{''.join(map(str, children))}{''.join(parts)}</{tag.split()[0]}>"


def zero_quote(name):
    return f"ZERO/RATE/USD/{name}/A365/10Y"


def quotes():
    found = {zero_quote("USD"): 0.03}
    for name, vol, dividend in zip(NAMES, VOLS, DIVIDENDS, strict=True):
        found[f"EQUITY/PRICE/{name}/USD"] = 100
        found[f"EQUITY_DIVIDEND/RATE/{name}/USD/10Y"] = dividend
        found[f"EQUITY_OPTION/RATE_LNVOL/{name}/USD/10Y/ATMF"] = vol
    pairs = CORRELATIONS.items()
    return found | {f"CORRELATION/RATE/EQ-{a}/EQ-{b}/1Y/ATM": value for (a, b), value in pairs}


def curves():
    def curve(tag, name, *children, **named):
        return xml(tag, xml("CurveId", name), xml("CurveDescription"), *children, **named)

    segment = xml("Direct", Type="Zero", Quotes=xml("Quote", zero_quote("USD")), Conventions="ZERO")
    equities, vols, correlations = "", "", ""
    for name in NAMES:
        equities += curve(
            *("EquityCurve", name),
            **{"ForecastingCurve": "USD", "Currency": "USD", "Type": "DividendYield"},
            **{
                "SpotQuote": f"EQUITY/PRICE/{name}/USD",
                "DayCounter": "A365",
                "Calendar": "NullCalendar",
            },
            Quotes=xml("Quote", f"EQUITY_DIVIDEND/RATE/{name}/USD/10Y"),
        )
        vols += curve(
            "EquityVolatility",
            name,
            Currency="USD",
            Dimension="ATM",
            Expiries="10Y",
            DayCounter="A365",
        )
    for a, b in CORRELATIONS:
        correlations += curve(
            *("Correlation", f"EQ-{a}&amp;EQ-{b}"),
            **{
                "CorrelationType": "Generic",
                "Index1": f"EQ-{a}",
                "Index2": f"EQ-{b}",
                "QuoteType": "RATE",
            },
            **{
                "Dimension": "Constant",
                "OptionTenors": "1Y",
                "Extrapolation": "true",
                "DayCounter": "A365",
            },
            **{"Calendar": "NullCalendar", "BusinessDayConvention": "Unadjusted"},
        )
    rates = curve("YieldCurve", "USD", Currency="USD", DiscountCurve="USD", Segments=segment)
    return xml(
        "CurveConfiguration",
        **{"YieldCurves": rates, "EquityCurves": equities},
        **{"EquityVolatilities": vols, "Correlations": correlations},
    )


def market():
    def group(tag, item, key, specs):
        return xml(
            f'{tag} id="default"', *(xml(f'{item} {key}="{name}"', spec) for name, spec in specs)
        )

    pairs = [f"EQ-{a}&amp;EQ-{b}" for a, b in CORRELATIONS]
    return xml(
        "TodaysMarket",
        xml('Configuration id="default"'),
        group("DiscountingCurves", "DiscountingCurve", "currency", [("USD", "Yield/USD/USD")]),
        group("EquityCurves", "EquityCurve", "name", [(n, f"Equity/USD/{n}") for n in NAMES]),
        group(
            "EquityVolatilities",
            "EquityVolatility",
            "name",
            [(n, f"EquityVolatility/USD/{n}") for n in NAMES],
        ),
        group("Correlations", "Correlation", "name", [(p, f"Correlation/{p}") for p in pairs]),
    )


def engines(paths):
    def parameters(**named):
        return "".join(xml(f'Parameter name="{name}"', value) for name, value in named.items())

    model = parameters(
        Model="BlackScholes",
        BaseCcy="USD",
        EnforceBaseCcy="false",
        FullDynamicFx="false",
        FullDynamicIr="false",
        InfModelType="DK",
        Calibration="ATM",
        GridCoarsening="",
    )
    engine = parameters(
        Engine="MC", Samples=paths, RegressionOrder=2, TimeStepsPerYear=1, Interactive="false"
    )
    product = xml(
        'Product type="ScriptedTrade"',
        Model="Generic",
        ModelParameters=model,
        Engine="Generic",
        EngineParameters=engine,
    )
    return xml("PricingEngines", product)


def portfolio():
    days = xml("Dates", xml("Dates", Date=DATES), Calendar="NullCalendar", Convention="Unadjusted")
    data = xml("Event", Name="Days", ScheduleData=days) + xml("Currency", Name="Money", Value="USD")
    data += xml(
        "Index", Name="Assets", Values="".join(xml("Value", f"EQ-{name}") for name in NAMES)
    )
    script = xml("Script", Code=f"<![CDATA[{SCRIPT}]]>", NPV="Note")
    trade = xml("ScriptedTradeData", script, Data=data)
    return xml(
        "Portfolio",
        xml('Trade id="note"', xml("TradeType", "ScriptedTrade"), xml("Envelope"), trade),
    )


def price(paths, folder):
    inputs = ORE.InputParameters()
    inputs.setAsOfDate(TODAY)
    inputs.setResultsPath(folder)
    inputs.setBaseCurrency("USD")
    inputs.setEntireMarket(True)
    inputs.setAllFixings(True)
    zero = xml(
        "Zero",
        Id="ZERO",
        TenorBased="true",
        DayCounter="A365",
        Compounding="Continuous",
        TenorCalendar="NullCalendar",
    )
    inputs.setConventions(xml("Conventions", zero))
    inputs.setCurveConfigs(curves())
    inputs.setPricingEngine(engines(paths))
    inputs.setTodaysMarketParams(market())
    inputs.setPortfolio(portfolio())
    inputs.insertAnalytic("NPV")
    app = ORE.OREApp(inputs, f"{folder}/log.txt", 7, False)
    app.run(
        ORE.StrVector([f"{TODAY} {name} {value}" for name, value in quotes().items()]),
        ORE.StrVector(),
    )
    report = app.getReport("npv")
    column = [report.header(n) for n in range(report.columns())].index("NPV")
    return report.dataAsReal(column)[0]


if __name__ == "__main__":
    import ORE  # the test run imports this file too, in an environment without it

    for line in sys.stdin:
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            print(price(int(line), folder), time.perf_counter() - began, flush=True)
