"""From installing to uninstalling, in a Calc that writes decimals with a comma."""

import json
import time

import pytest

from tests.hosts.calc import office
from tests.terms import call

GERMAN = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Setup/L10N">
<prop oor:name="ooSetupSystemLocale" oor:op="fuse"><value>de-DE</value></prop></item>
</oor:items>"""


@pytest.mark.usefixtures("_needs_calc")
def test_install_use_and_uninstall(tmp_path):
    environment = office.scratch_environment(tmp_path)
    before = office.xlcredit(environment, "doctor")
    assert (before.returncode, "run xlcredit install calc" in before.stdout) == (1, True)
    assert office.xlcredit(environment, "install").returncode == 0
    assert office.xlcredit(environment, "doctor").returncode == 0

    settings = tmp_path / "profile" / "user" / "registrymodifications.xcu"
    settings.parent.mkdir(parents=True, exist_ok=True)
    settings.write_text(GERMAN)
    with office.running(environment) as calc:
        calc.load()
        calc.type_in("A1", '=VULN_CALL_VDB(50;40;3;5%;0,3;100;90;0,1;0;0,25;;"dividend=1,5%")')
        assert calc.values("A1") == [[call(dividend=0.015)]]
        assert "," in calc.shown("A1")
        assert calc.click("insert:VULN_CALL_VDB") == ""
        assert calc.shown("VULN_CALL_VDB!C6") == "11,9413"
        assert calc.processes("calc.worker")
        calc.terminate()
        for _ in range(300):
            if not calc.processes(""):
                break
            time.sleep(0.1)
        assert calc.processes("") == []

    receipt = tmp_path / "data" / "xlcredit" / "calc.json"
    receipt.write_text(json.dumps({"format": 1, "worker": [str(tmp_path / "gone")]}))
    moved = office.xlcredit(environment, "doctor").stdout
    assert "FAULT  the pricing worker does not run" in moved
    assert "Removed from LibreOffice Calc" in office.xlcredit(environment, "uninstall").stdout
    assert not [path for path in tmp_path.rglob("*xlcredit*") if path.is_file()]
