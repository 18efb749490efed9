"""What an Open XML validator finds in a workbook."""

import zipfile
from xml.etree import ElementTree

from openxml_audit import OpenXmlValidator


def package_faults(path):
    # The validator reads past XML that is cut short.
    with zipfile.ZipFile(path) as package:
        for part in (name for name in package.namelist() if name.endswith((".xml", ".rels"))):
            try:
                ElementTree.fromstring(package.read(part))
            except ElementTree.ParseError as error:
                return [f"{part}: {error}"]
    errors = OpenXmlValidator().validate(path).errors
    return [f"{e.part_uri}: {e.description}" for e in errors if e.severity.value == "error"]
