"""Reports, spreadsheets and plots, made from a result and its datasets."""

from wirefield.report.writing import FIGURE_SUFFIXES, REPORT_SUFFIXES, write_figure, write_report

__all__ = ["FIGURE_SUFFIXES", "REPORT_SUFFIXES", "write_figure", "write_report"]
