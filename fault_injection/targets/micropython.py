"""The unchanged firmware in real MicroPython processes, with the simulator's circuit and virtual time."""

from fault_injection.targets.simulator import PlainSimulator
from fault_injection.targets.target import CannotInject, Target, TargetError
from hil.micropython.interpreter import HiddenWordError, MicroPython
from hil.micropython.process import InterpreterError
from sim.build import Build
from sim.trials.observation import Observation
from sim.trials.trial import Trial


class MicroPythonTarget:
    name = "micropython"

    def __init__(self, build: Build, interpreter: MicroPython) -> None:
        self._interpreter = interpreter
        self._simulator = PlainSimulator(build, interpreter)

    def run(self, trial: Trial) -> Observation:
        try:
            return self._simulator.run(trial)
        except HiddenWordError as error:
            raise CannotInject(str(error)) from None
        except InterpreterError as error:
            raise TargetError(str(error)) from None

    def close(self) -> None:
        self._interpreter.close()


def open_micropython(build: Build) -> Target:
    """Raises `InputError` if there is no MicroPython."""
    return MicroPythonTarget(build, MicroPython())
