"""Views of a result: an HTML page, a notebook cell, a Matplotlib plot and a pandas frame."""

from pybqp._report.document import notebook_html, page, report
from pybqp._report.figures import plot
from pybqp._report.frames import frame

__all__ = ["frame", "notebook_html", "page", "plot", "report"]
