"""A SCPI oscilloscope on a loopback socket.

It shares no code with `hil.scope`, so that a mistake in a driver's scaling cannot cancel itself out.
"""

from hil.virtual.scope.acquisition import Edges, Trouble
from hil.virtual.scope.server import MODELS, VirtualScope

__all__ = ["MODELS", "Edges", "Trouble", "VirtualScope"]
