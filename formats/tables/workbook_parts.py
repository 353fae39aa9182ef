"""A workbook cut down to what its cells' values depend on, in the form that openpyxl takes.

openpyxl refuses a whole workbook for a fill, a font or a window that another program wrote
in its own way, and does not know the namespaces of Strict Open XML.
"""

import io
from zipfile import ZIP_DEFLATED, ZipFile

from lxml import etree

_REWRITTEN = {
    b"purl.oclc.org/ooxml/spreadsheetml/": b"schemas.openxmlformats.org/spreadsheetml/2006/",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
    # openpyxl undoes this escape of an underscore, and only this, unless it is in lower case.
    b"_x005F_": b"_x005f_",
}
_NEEDED = {
    "styleSheet": {"numFmts", "numFmt", "cellXfs", "xf", "numFmtId", "formatCode"},
    "workbook": {"workbookPr", "date1904", "sheets", "sheet", "name", "sheetId", "state", "id"},
}
"""By a part's root: the elements and attributes that are kept."""


def plain_workbook(data: bytes) -> bytes:
    plain = io.BytesIO()
    with (
        ZipFile(io.BytesIO(data)) as given,
        ZipFile(plain, "w", ZIP_DEFLATED, compresslevel=1) as made,
    ):
        given.getinfo("[Content_Types].xml")  # Any other archive fails before it is unpacked.
        for name in dict.fromkeys(given.namelist()):
            if name.lower().endswith((".xml", ".rels")) and not name.startswith("docProps/"):
                part = given.read(name)
                for old, new in _REWRITTEN.items():
                    part = part.replace(old, new)
                is_pruned = name.endswith(("styles.xml", "workbook.xml"))
                made.writestr(name, _pruned(part) if is_pruned else part)
    return plain.getvalue()


def _pruned(part: bytes) -> bytes:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
    root = etree.fromstring(part, parser)
    if (needed := _NEEDED.get(_local_name(root.tag))) is None:
        return part
    for element in list(root.iter("*")):
        element[:] = [child for child in element if _local_name(child.tag) in needed]
        for attribute in [name for name in element.attrib if _local_name(name) not in needed]:
            del element.attrib[attribute]
    return etree.tostring(root)


def _local_name(name: object) -> str:
    return str(name).rpartition("}")[2]
