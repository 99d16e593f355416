"""All of a study's tables in one Word file, ruled as journals ask."""

import io
from collections.abc import Iterable
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import parse_xml
from docx.shared import Inches, Pt

from smartsim.files import atomic
from smartsim.tables.table import Table
from smartsim.tables.templates import TEMPLATES

TEXT_WIDTH = 9360  # twentieths of a point: 6.5 inches


def write(tables: Iterable[Table], title: str, credit: str, path: Path) -> None:
    document = docx.Document()
    properties = document.core_properties
    properties.title, properties.author, properties.comments = title[:255], "", credit
    section = document.sections[0]
    section.left_margin = section.right_margin = Inches(1)
    document.styles["Normal"].font.name = "Times New Roman"
    style = document.styles.add_style("Table Text", WD_STYLE_TYPE.PARAGRAPH)
    style.font.name, style.font.size = "Times New Roman", Pt(9)
    style.paragraph_format.space_before = style.paragraph_format.space_after = Pt(1.5)
    style.paragraph_format.line_spacing = 1

    # python-docx takes a millisecond per cell, so the tables themselves come from a template.
    template = TEMPLATES.get_template("tables/word.xml.jinja")
    for table in tables:
        heading = document.add_paragraph()
        heading.add_run(table.title).bold = True
        heading.paragraph_format.keep_with_next = True
        heading.paragraph_format.space_before = Pt(18)
        characters = [min(width, 32) + 5 for width in table.widths()]
        xml = template.render(
            table=table,
            widths=[TEXT_WIDTH * count // sum(characters) for count in characters],
            aligns=["right" if column.numeric else "left" for column in table.columns],
            short=len(table.rows) <= 30,
        )
        section._sectPr.addprevious(parse_xml(xml))
        document.add_paragraph(table.note, "Table Text")
    packed = io.BytesIO()
    document.save(packed)
    # Packed again without the time of day, so that the same tables make the same file.
    with atomic(path) as partial, ZipFile(packed) as dated, ZipFile(partial, "w") as undated:
        for name in dated.namelist():
            undated.writestr(ZipInfo(name), dated.read(name), ZIP_DEFLATED)
