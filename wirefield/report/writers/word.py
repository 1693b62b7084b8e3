"""The outline as a Word document, for a laboratory to edit and to issue on its own letterhead.

Text goes in as text, so nothing that a user typed becomes a field or markup.
"""

import io
from collections.abc import Sequence
from pathlib import Path
from zipfile import BadZipFile

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.opc.exceptions import OpcError
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Emu, Mm, Pt, RGBColor
from docx.table import Table, _Cell, _Row
from docx.text.paragraph import Paragraph as Line
from docx.text.run import Run
from PIL import Image as Pillow

from wirefield.core.errors import InputError
from wirefield.core.text import read_bytes
from wirefield.report import blocks
from wirefield.report.blocks import NOT_GIVEN, Block, Outline
from wirefield.report.wording import printable
from wirefield.report.writers.column_widths import fitted

_INK, _SOFT, _RULE, _WARNING = "1B2026", "555D66", "CDD2D8", "9A4A00"
_TONES = {
    "": ("47505A", "F4F5F7"),
    "pass": ("17663A", "EFF7F1"),
    "fail": ("B01E15", "FCF1F0"),
    "inconclusive": ("7D5A00", "FCF7E8"),
}
"""The colour of the text, and that of its background."""
_STYLES = {
    "Normal": (9.5, False, _INK, 0, 4),
    "Title": (18, True, _INK, 8, 4),
    "Heading 1": (13, True, _INK, 14, 4),
    "Heading 2": (10, True, _INK, 9, 3),
    "Caption": (8.5, False, _SOFT, 3, 8),
    "Report Table": (9, False, _INK, 1, 1),
}
"""Size, bold, colour, and the space before and after, in points."""
_NAME_SHARE = 0.22
_PHOTO_MM = (85, 75)


def render(outline: Outline, template: Path | None = None) -> bytes:
    """Writes the report. A `template` keeps its page size, styles, header, footer and text."""
    writer = _Writer(_opened(template) if template else _blank(), own_styles=template is None)
    writer.page_marks(outline)
    writer.front_page(outline, letterhead=template is None)
    for number, section in enumerate(outline.sections, 1):
        writer.line(f"{number}  {section.title}", "Heading 1")
        for block in section.blocks:
            writer.block(block)
    properties = writer.document.core_properties
    properties.title = printable(outline.title)[:255]
    properties.author = properties.last_modified_by = printable(outline.lab)[:255]
    properties.comments = ""
    buffer = io.BytesIO()
    writer.document.save(buffer)
    return buffer.getvalue()


def _blank() -> Document:
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm(19)
    page.top_margin = page.bottom_margin = Mm(22)
    page.header_distance = page.footer_distance = Mm(10)
    return document


def _opened(template: Path) -> Document:
    data = read_bytes(template)
    try:
        return docx.Document(io.BytesIO(data))
    except (OpcError, BadZipFile, KeyError, ValueError, SyntaxError) as error:
        raise InputError(
            f"{template}: not a Word document. Save your letterhead as .docx, not .doc or .dotx."
        ) from error


class _Writer:
    def __init__(self, document: Document, *, own_styles: bool) -> None:
        self.document = document
        page = document.sections[-1]
        margins = (page.left_margin or 0) + (page.right_margin or 0)
        self._width = Emu((page.page_width or Mm(210)) - margins)
        for name, (size_pt, bold, colour, before_pt, after_pt) in _STYLES.items():
            if name not in document.styles:
                document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            elif not own_styles:
                continue
            style = document.styles[name]
            style.font.size, style.font.bold = Pt(size_pt), bold
            style.font.color.rgb = RGBColor.from_string(colour)
            if own_styles:
                style.element.get_or_add_rPr()._remove_rFonts()
                style.font.name = "Arial"
            spacing = style.paragraph_format
            spacing.space_before, spacing.space_after = Pt(before_pt), Pt(after_pt)
            spacing.line_spacing = 1.0
            spacing.keep_with_next = name.startswith("Heading")

    def line(self, text: str, style: str = "Normal") -> Line:
        line = self.document.add_paragraph(style=style)
        _add(line, text)
        return line

    def page_marks(self, outline: Outline) -> None:
        """Adds the marks and the report's number to every header, and the page to every footer."""
        for page in self.document.sections:
            pairs = [(page.header, page.footer)]
            if page.different_first_page_header_footer:
                pairs.append((page.first_page_header, page.first_page_footer))
            if self.document.settings.odd_and_even_pages_header_footer:
                pairs.append((page.even_page_header, page.even_page_footer))
            for header, footer in pairs:
                top, bottom = (
                    part.add_paragraph(style="Report Table") for part in (header, footer)
                )
                for line, text in ((top, outline.number), (bottom, outline.footer)):
                    line.paragraph_format.tab_stops.add_tab_stop(
                        self._width, WD_TAB_ALIGNMENT.RIGHT
                    )
                    _add(line, f"{text}\t", colour=_SOFT, size_pt=8)
                _add(top, outline.stamp, bold=True, colour=_WARNING, size_pt=8)
                for words, code in (("Page ", "PAGE"), (" of ", "NUMPAGES")):
                    _add(bottom, words, colour=_SOFT, size_pt=8)
                    field = _element("w:fldSimple", instr=code)
                    field.append(_add(bottom, "1", colour=_SOFT, size_pt=8)._r)
                    bottom._p.append(field)

    def front_page(self, outline: Outline, *, letterhead: bool) -> None:
        head = self._table([0.65, 0.35])
        left, right = _new_row(head).cells
        if letterhead:
            if outline.logo:
                _picture(_first_line(left), outline.logo, Mm(50), Mm(14))
                _add(left.paragraphs[0], "\n")
            _add(_first_line(left), outline.lab, bold=True, size_pt=12)
            _add(left.paragraphs[0], outline.address and f"\n{outline.address}", colour=_SOFT)
        _add(_first_line(right), outline.issued, colour=_SOFT)
        right.paragraphs[0].alignment = WD_ALIGN_PARAGRAPH.RIGHT
        self.line(outline.title, "Title")
        self._facts(outline.identification)
        if outline.cautions:
            box = self._box("FFF4E5")
            for caution in outline.cautions:
                line = _next_line(box)
                _add(line, f"{caution.title.upper()}. ", bold=True, colour=_WARNING)
                _add(line, caution.text)
        self._conclusion(outline.outcome)
        for block in outline.front:
            self.block(block)

    def _conclusion(self, outcome: blocks.Conclusion) -> None:
        colour, background = _TONES[outcome.tone]
        box = self._box(background)
        verdict = _next_line(box)
        _add(verdict, f"{outcome.heading}  ", colour=_SOFT)
        _add(verdict, outcome.word, bold=True, colour=colour, size_pt=17)
        _add(verdict, outcome.qualifier and f"  {outcome.qualifier}", bold=True, colour=_WARNING)
        figures = _next_line(box)
        for name, value in outcome.headlines:
            _add(figures, f"{name}: ", colour=_SOFT)
            _add(figures, f"{value}     ", bold=True)
        for finding in outcome.findings:
            _add(_next_line(box), finding)

    def block(self, block: Block) -> None:
        if title := getattr(block, "title", ""):
            self.line(title, "Heading 2")
        match block:
            case blocks.Paragraph():
                line = self.line(block.text, "Caption" if block.small else "Normal")
                line.paragraph_format.keep_with_next = not block.small
            case blocks.Items():
                self._items(block.items)
            case blocks.Facts():
                self._facts(block.pairs)
            case blocks.Grid():
                self._grid(block)
            case blocks.Plot():
                line = self.line("")
                line.paragraph_format.keep_with_next = bool(block.caption)
                _picture(line, block.image, self._width, Mm(220))
            case blocks.Photos():
                for photo in block.photos:
                    _picture(self.line(""), photo.image, *map(Mm, _PHOTO_MM))
                    self.line(f"{photo.title} {photo.caption}", "Caption")
            case blocks.Signatures():
                self._signatures(block)
        if caption := getattr(block, "caption", ""):
            self.line(caption, "Caption")

    def _table(self, shares: Sequence[float], *, ruled: bool = True) -> Table:
        """Adds an empty table whose columns take those shares of the page's width."""
        body = self.document.element.body
        if any(before.tag == qn("w:tbl") for before in body[-2:]):
            # Word joins two tables that touch.
            self.line("", "Report Table").paragraph_format.line_spacing = Pt(5)
        table: Table = self.document.add_table(0, len(shares))
        table.autofit = False
        for column, share in zip(table.columns, shares, strict=True):
            column.width = Emu(round(self._width * share))
        borders, margins = _element("w:tblBorders"), _element("w:tblCellMar")
        for side in ("bottom", "insideH") if ruled else ():
            borders.append(_element(f"w:{side}", val="single", sz="4", color=_RULE))
        for side in ("left", "right"):
            margins.append(_element(f"w:{side}", w="80", type="dxa"))
        # Word insists on the schema's order.
        layout = table._tbl.tblPr.find(qn("w:tblLayout"))
        layout.addprevious(borders)
        layout.addnext(margins)
        return table

    def _box(self, background: str) -> _Cell:
        (cell,) = _new_row(self._table([1.0], ruled=False)).cells
        cell._tc.get_or_add_tcPr().append(_element("w:shd", val="clear", fill=background))
        return cell

    def _items(self, items: Sequence[str]) -> None:
        has_bullets = "List Bullet" in self.document.styles
        for item in items:
            self.line(*((item, "List Bullet") if has_bullets else (f"• {item}", "Normal")))

    def _facts(self, pairs: Sequence[tuple[str, str]]) -> None:
        table = self._table([_NAME_SHARE, 1 - _NAME_SHARE])
        for name, value in pairs:
            left, right = _new_row(table).cells
            _add(_first_line(left), name, colour=_SOFT)
            _add(_first_line(right), value)

    def _grid(self, grid: blocks.Grid) -> None:
        size_pt, shares = fitted(grid, self._width.pt)
        table = self._table(shares)
        for index, row in enumerate((blocks.Row(grid.columns, style="total"), *grid.rows)):
            added = _new_row(table)
            added._tr.get_or_add_trPr().append(_element("w:cantSplit" if index else "w:tblHeader"))
            cells = added.cells
            for cell, text, is_number in zip(cells, row.cells, grid.numeric, strict=True):
                line, toned = _first_line(cell), bool(row.tone) and cell is cells[-1]
                line.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_number else WD_ALIGN_PARAGRAPH.LEFT
                line.paragraph_format.keep_with_next = not index or bool(row.remark)
                colour = _TONES[row.tone][0] if toned else _SOFT if row.style == "quiet" else ""
                _add(line, text, bold=toned or row.style == "total", colour=colour, size_pt=size_pt)
            if row.remark:
                cells = _new_row(table).cells
                remark = cells[min(1, len(cells) - 1)].merge(cells[-1])
                _first_line(cells[0])
                _add(_first_line(remark), row.remark, colour=_SOFT, size_pt=size_pt)

    def _signatures(self, signatures: blocks.Signatures) -> None:
        table = self._table([1 / len(signatures.roles)] * len(signatures.roles), ruled=False)
        for cell, role, name in zip(
            _new_row(table).cells, signatures.roles, signatures.names, strict=True
        ):
            line = _first_line(cell)
            _add(line, f"{role}  ", bold=True)
            _add(line, name)
            _add(line, f"\n\n\n{'_' * 40}\n{signatures.blank}", colour=_SOFT, size_pt=8)


def _new_row(table: Table) -> _Row:
    row: _Row = table.add_row()  # type: ignore[no-untyped-call]
    return row


def _first_line(cell: _Cell) -> Line:
    line: Line = cell.paragraphs[0]
    line.style = "Report Table"
    return line


def _next_line(cell: _Cell) -> Line:
    first: Line = cell.paragraphs[0]
    return cell.add_paragraph() if first.runs else first


def _add(line: Line, text: str, *, bold: bool = False, colour: str = "", size_pt: float = 0) -> Run:
    run = line.add_run(printable(text))
    if text.lower() == NOT_GIVEN:
        run.italic, colour = True, _WARNING
    run.bold = bold or None
    run.font.size = Pt(size_pt) if size_pt else None
    if colour:
        run.font.color.rgb = RGBColor.from_string(colour)
    return run


def _picture(line: Line, image: blocks.Image, most_wide: int, most_high: int) -> None:
    if image.format == "svg":
        _add(line, "This drawing is an SVG. See the HTML or PDF report.", colour=_SOFT)
        return
    with Pillow.open(io.BytesIO(image.data)) as opened:
        width = min(most_wide, most_high * opened.width / opened.height)
    line.add_run().add_picture(io.BytesIO(image.data), width=Emu(round(width)))


def _element(tag: str, **attributes: str) -> BaseOxmlElement:
    return OxmlElement(tag, {qn(f"w:{name}"): value for name, value in attributes.items()})
