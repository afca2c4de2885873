"""Oscilloscopes through pyvisa, and the demand-to-open time measured from their records.

with open_scope(settings.resource, settings.timeout_s, settings.visa_library) as scope:
    scope.configure(settings.setup())
    scope.arm()
    ...  # cause the demand
    scope.wait_for_shot()
    response = measure_response(scope.download(), settings)
"""

from hil.scope.connect import open_scope
from hil.scope.driver import Scope
from hil.scope.model import ScopeError, Setup, Shot, Waveform
from hil.scope.response import Opening, Response, measure_opening, measure_response
from hil.scope.settings import ContactProbe, MarkerProbe, ScopeSettings

__all__ = [
    "ContactProbe",
    "MarkerProbe",
    "Opening",
    "Response",
    "Scope",
    "ScopeError",
    "ScopeSettings",
    "Setup",
    "Shot",
    "Waveform",
    "measure_opening",
    "measure_response",
    "open_scope",
]
