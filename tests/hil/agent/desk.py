"""The test build on real MicroPython in the simulated circuit, behind a stream that moves time on."""

from hil.agent.builds import files_with_agent
from hil.agent.caller import Caller
from hil.agent.client import Agent
from hil.micropython.interpreter import MicroPython
from sim.design.causes import cause_names
from sim.mcu.console import Usb
from sim.trials.timeline import READY_US
from sim.trials.trial import Action, Script, Trial

SECOND = 1_000_000


class Desk:
    def __init__(self, build, actions=(), files=files_with_agent):
        self.usb = Usb()
        self.text = bytearray()
        self._interpreter = MicroPython(files, usb=[self.usb])
        script = Script(tuple(Action(*action) for action in actions), 60 * SECOND)
        self.world = build.world(Trial(script), self._interpreter)
        self.caller = Caller(self, on_text=self.text.extend)
        self.agent = Agent(self.caller, build)
        self.world.run_until(READY_US)

    @property
    def in_waiting(self):
        return len(self.usb.from_board)

    def write(self, data):
        self.usb.to_board += data

    def read(self, size):
        if not self.in_waiting:
            self.world.step()
        data = bytes(self.usb.from_board[:size])
        del self.usb.from_board[:size]
        return data

    @property
    def now_us(self):
        return self.world.contacts.now_us

    @property
    def line_closed(self):
        return bool(self.world.contacts.series[0][0])

    @property
    def causes(self):
        return cause_names(self.world.channels[0].mcu.causes)

    def run(self, seconds):
        self.world.run_until(self.now_us + seconds * SECOND)

    def close(self):
        self.world.close()
        self._interpreter.close()
