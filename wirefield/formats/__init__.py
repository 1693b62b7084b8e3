"""Readers of users' calibration tables and analyser exports."""

from wirefield.formats.kinds import TableKind
from wirefield.formats.options import ReadOptions, respelled, split_keys
from wirefield.formats.reader import read_file
from wirefield.formats.sheet import Column, Sheet
from wirefield.formats.spelling import TableUnit
from wirefield.formats.tables import Table, apparent_kind, read_table, table_from
from wirefield.formats.touchstone import Touchstone, parse_touchstone, read_touchstone
from wirefield.formats.traces import TraceFile, read_traces
from wirefield.formats.writer import table_text, write_table

__all__ = [
    "Column",
    "ReadOptions",
    "Sheet",
    "Table",
    "TableKind",
    "TableUnit",
    "Touchstone",
    "TraceFile",
    "apparent_kind",
    "parse_touchstone",
    "read_file",
    "read_table",
    "read_touchstone",
    "read_traces",
    "respelled",
    "split_keys",
    "table_from",
    "table_text",
    "write_table",
]
