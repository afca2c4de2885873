"""Saved captures from logic analysers and oscilloscopes: reading them, and finding their edges."""

from hil.captures.edges import EdgeSummary, Threshold, summarise, to_logic
from hil.captures.model import AnalogChannel, Capture, Channel, LogicChannel
from hil.captures.quadrature import QuadratureEdge, quadrature_edges
from hil.captures.reading import read_capture

__all__ = [
    "AnalogChannel",
    "Capture",
    "Channel",
    "EdgeSummary",
    "LogicChannel",
    "QuadratureEdge",
    "Threshold",
    "quadrature_edges",
    "read_capture",
    "summarise",
    "to_logic",
]
