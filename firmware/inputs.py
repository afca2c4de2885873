"""One cycle's reading of the inputs. For every switch, 1 is the state that lets the escalator run."""


class Inputs:
    def __init__(self) -> None:
        self.now_us = 0
        self.position = 0
        self.edges = 0
        self.edge_us = 0
        self.command = 0  # 1 up, -1 down, 0 stop
        self.reset = 0
        self.line_released = 0  # the relays' mirror contacts: 1 while the main contact is open
        self.brake_released = 0
        self.step_top = 0
        self.step_bottom = 0
        self.handrail_left = 0
        self.handrail_right = 0
        self.service_brake_lifted = 0
        self.aux_brake_lifted = 0
        self.chain = 0
        self.guards = 0  # comb, handrail entry and cover together
        self.emergency_stop = 0
