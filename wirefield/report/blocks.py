"""What a report is made of. HTML and PDF lay out the same blocks, and add no words of their own.

Every string is plain text.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

Tone: TypeAlias = Literal["", "pass", "fail", "inconclusive"]
RowStyle: TypeAlias = Literal["", "total", "quiet"]

NOT_GIVEN = "not given"
"""Stands for what a report should hold and lacks. Every format makes it stand out."""


@dataclass(frozen=True)
class Paragraph:
    text: str
    small: bool = False
    kind: str = field(default="paragraph", init=False)


@dataclass(frozen=True)
class Items:
    items: Sequence[str]
    kind: str = field(default="items", init=False)


@dataclass(frozen=True)
class Facts:
    pairs: Sequence[tuple[str, str]]
    title: str = ""
    kind: str = field(default="facts", init=False)


@dataclass(frozen=True)
class Row:
    cells: Sequence[str]
    tone: Tone = ""
    style: RowStyle = ""
    remark: str = ""
    """A line of its own under the cells."""


@dataclass(frozen=True)
class Grid:
    columns: Sequence[str]
    rows: Sequence[Row]
    numeric: Sequence[bool]
    """For each column, whether it is set flush right and never wrapped."""
    title: str = ""
    caption: str = ""
    kind: str = field(default="grid", init=False)

    @classmethod
    def of(
        cls,
        columns: Sequence[str],
        rows: Iterable[Row],
        *,
        numeric: Collection[str] = (),
        title: str = "",
        caption: str = "",
    ) -> "Grid":
        """Builds a grid, leaving out the columns that are empty in every row."""
        rows = list(rows)
        kept = [index for index in range(len(columns)) if any(row.cells[index] for row in rows)]
        return cls(
            [columns[index] for index in kept],
            [Row([row.cells[i] for i in kept], row.tone, row.style, row.remark) for row in rows],
            [columns[index] in numeric for index in kept],
            title,
            caption,
        )


@dataclass(frozen=True)
class Image:
    data: bytes
    format: Literal["svg", "png", "jpeg"]


@dataclass(frozen=True)
class Illustration:
    image: Image
    title: str
    caption: str = ""


@dataclass(frozen=True)
class Plot(Illustration):
    kind: str = field(default="plot", init=False)


@dataclass(frozen=True)
class Photos:
    photos: Sequence[Illustration]
    kind: str = field(default="photos", init=False)


@dataclass(frozen=True)
class Signatures:
    roles: Sequence[str]
    names: Sequence[str]
    blank: str
    """What is to be written on the line under each name."""
    kind: str = field(default="signatures", init=False)


Block: TypeAlias = Paragraph | Items | Facts | Grid | Plot | Photos | Signatures


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Caution:
    """Why the report is not the record of a real, whole measurement."""

    title: str
    text: str


@dataclass(frozen=True)
class Conclusion:
    """The verdict as the report prints it, with its headline figures and its findings."""

    heading: str
    word: str
    qualifier: str
    """Stands beside the word, and limits what it claims."""
    tone: Tone
    headlines: Sequence[tuple[str, str]]
    findings: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Outline:
    title: str
    number: str
    """Identifies the report on every page."""
    identification: Sequence[tuple[str, str]]
    lab: str
    address: str
    logo: Image | None
    issued: str
    cautions: Sequence[Caution]
    stamp: str
    """The cautions in a few words, for every page."""
    outcome: Conclusion
    front: Sequence[Block]
    """What follows the verdict on page 1."""
    sections: Sequence[Section]
    footer: str
    missing: str = NOT_GIVEN
