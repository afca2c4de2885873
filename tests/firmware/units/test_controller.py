"""The cycle that joins the parts, on a board of plain values."""

import ast
from unittest.mock import Mock

import pytest

from sim.design.causes import CAUSES, cause_mask, cause_names
from sim.design.rules import DIAGNOSTICS, FUNCTIONS
from tests.firmware.under_test import firmware
from tests.firmware.units.parts import load
from tests.firmware.units.test_lock import CLEAR, FORMAT_1_SAMPLE


class Board:
    def __init__(self, record=CLEAR, watchdog=True):
        self.levels = {"chain": 1, "guards": 1, "emergency_stop": 1, "position": 0, "now_us": 0}
        self.record, self.watchdog, self.log, self.shown, self.coils = record, watchdog, [], b"", [None, None]
        self.decoder = load("quadrature.Decoder")(0, 0)
        self.uart = Mock(any=lambda: 0)
        self.deadline = 0

    def __getattr__(self, name):
        """For the calls that these tests have no interest in."""
        return lambda *_: int(name == "switch_supply")

    def read(self, inputs):
        self.levels["now_us"] += 20_000
        for name, level in (self.levels | {"edge_us": self.levels["now_us"]}).items():
            setattr(inputs, name, level)

    def line_coil(self, level):
        self.coils[0] = level

    def brake_coil(self, level):
        self.coils[1] = level

    def read_record(self):
        return self.record

    def write_record(self, record):
        assert self.coils[0] == 0, "nothing is watched during a write"
        self.log.append(" ".join(cause_names(int(record[2:9], 16))))

    def start_watchdog(self):
        self.log.append("watchdog started")

    def show(self, byte):
        self.shown += byte
        return True


class Running:
    def __init__(self, *fitted, **board):
        self.board = Board(**board)
        self.controller = load("controller.Controller", FITTED=fitted)(self.board)

    def cycles(self, count=1, moved=0, **levels):
        self.board.levels |= levels
        for _ in range(count):
            self.board.levels["position"] += moved
            self.controller.cycle()
        return self.board.coils

    def click(self):
        for level in (0, 1, 1, 1, 0):
            self.cycles(reset=level)


def test_the_relays_close_at_standstill_and_nothing_is_written():
    running = Running("overspeed")
    assert (running.cycles(5), running.board.log) == ([0, 0], [])
    assert (running.cycles(20), running.board.log, running.board.shown) == ([1, 1], [], b"")


@pytest.mark.parametrize("watchdog", [True, False])
def test_a_lock_is_written_at_once_and_further_causes_at_standstill(watchdog):
    running = Running("overspeed", watchdog=watchdog)
    running.cycles(20)
    after = ["watchdog started"] * watchdog
    while running.cycles(moved=6) == [1, 1] and running.board.levels["now_us"] < 10**6:
        assert running.board.log == []
    assert (running.board.coils, running.board.log) == ([0, 1], ["overspeed", *after])
    assert running.cycles(10, moved=9) == [0, 0]
    assert running.board.log == ["overspeed", *after]
    running.cycles(40)
    assert running.board.log == ["overspeed", *after, "overspeed runaway", *after]
    assert running.board.shown.split()[-2] == b"0000003"


def test_steps_and_speed_are_not_judged_from_what_was_missed_during_a_write():
    running = Running("overspeed", "drive-chain")
    running.cycles(20)
    for level in (1, 0):
        running.cycles(19, moved=5)
        running.cycles(moved=5, step_top=level, step_bottom=level)
    running.cycles(8, moved=5)
    running.cycles(2, moved=5, chain=0)
    assert running.board.log[0] == "drive-chain"
    running.cycles(moved=0, step_top=1, step_bottom=1)
    assert running.controller.band.speed == pytest.approx(1000, abs=2)
    assert (running.controller.top.gap, running.controller.bottom.gap) == (-1, -1)
    for level in (0, 1):
        running.cycles(moved=5, step_top=level, step_bottom=level)
    assert (running.controller.top.gap, running.controller.bottom.gap) == (5, 5)


def test_a_change_in_the_first_counted_cycle_after_a_write_is_in_time():
    running = Running("overspeed")
    running.cycles(20)
    running.controller.band.lose_edges()
    running.cycles()
    for level in (1, 0):
        running.cycles(moved=1, step_top=level)
    assert running.controller.top.gap == -1


@pytest.mark.parametrize("passing", ["step_top", "step_bottom"])
def test_a_reset_is_written_and_forgets_the_missing_step_and_the_direction(passing):
    running = Running("missing-step", "reversal", watchdog=False)
    running.cycles(20)
    running.cycles(20, command=1)
    for level in (1, 0):
        running.cycles(20, moved=5, **{passing: level})
    running.cycles(20, command=0)
    running.click()
    assert running.controller.drive.direction == 0
    assert (running.cycles(5), running.board.log) == ([1, 1], ["missing-step", ""])


def test_a_corrupt_copy_of_the_record_is_not_written_while_the_line_is_closed():
    running = Running("overspeed")
    running.cycles(20)
    running.controller.lock.stored = 1
    assert (running.cycles(5), running.board.log) == ([1, 1], [])


def test_halting_drops_both_relays_and_adds_its_cause_to_the_record():
    running = Running("overspeed", record=FORMAT_1_SAMPLE)
    running.board.coils = [1, 1]
    running.controller.halt()
    assert (running.board.coils, running.board.log) == ([0, 0], ["overspeed reversal peer-locked halted"])


def test_main_cycles_and_sleeps_until_something_ends_it_and_then_halts():
    calls = Mock()
    calls.cycle.side_effect = [None, KeyboardInterrupt]
    calls.sleep.side_effect = [None]
    with pytest.raises(KeyboardInterrupt):
        load("main", board=lambda: calls, controller=lambda _board: calls)
    assert [call[0] for call in calls.method_calls] == ["cycle", "sleep", "cycle", "halt"]


def test_the_peer_is_awaited_and_told_in_every_cycle():
    running = Running("cross-monitoring")
    assert running.cycles(20) == [0, 0]
    assert running.board.uart.write.call_count == 20


def test_the_drive_is_told_if_the_peer_lags():
    running = Running("cross-monitoring")
    for command, lags in ((0, 1), (1, 0)):
        running.cycles(command=command)
        assert running.controller.drive.peer_lags == lags


def test_a_rule_is_built_if_and_only_if_it_is_fitted():
    def modules(*fitted):
        return {type(rule).__module__.partition(".")[2] for rule in Running(*fitted).controller.rules}

    assert modules() == set()
    for name in FUNCTIONS + DIAGNOSTICS:
        implied = {"missing_step"} if name == "drive-chain" else set()
        assert modules(name) == {name.replace("-", "_"), *implied}


def test_each_own_switch_raises_its_cause_after_two_readings_and_keeps_it_through_an_input_test():
    levels = {"skirt": 1, "gate": 1, "supply": 1}
    board = Mock(switch_supply=lambda: levels["supply"])
    board.own_switches = [lambda name=name: levels[name] & levels["supply"] for name in ("skirt", "gate")]
    own = (("skirt", "SKIRT"), ("gate", "GATE"))
    rules = load("fitting", FITTED=(), OWN_SWITCHES=own, SKIRT=64, GATE=128).fitted_rules(board, None, None)

    def causes(cycles, **changes):
        levels.update(changes)
        return [sum(rule.check(None, None, None) for rule in rules) for _ in range(cycles)]

    assert causes(3, supply=0) == [0, 0, 0]
    assert causes(3, supply=1, skirt=0) == [0, 64, 64]
    assert causes(2, supply=0) == [64, 64]
    assert causes(3, supply=1, skirt=1, gate=0) == [0, 128, 128]
    assert causes(1, gate=1) + causes(1, gate=0) + causes(1, gate=1) + causes(2, gate=0) == [0, 0, 0, 0, 128]


def test_both_handrails_are_watched():
    assert [type(rule).__name__ for rule in Running("handrail").controller.rules] == [
        "LeftHandrail",
        "RightHandrail",
    ]


def parts_of(controller):
    found, queue = [], [controller]
    for part in queue:
        if not any(part is each for each in found):
            found.append(part)
            values = [
                each for value in vars(part).values() for each in (value if type(value) is list else [value])
            ]
            queue += [
                each for each in values if f"{type(each).__module__.replace('.', '/')}.py" in firmware().files
            ]
    return found


def test_every_attribute_exists_from_the_start_so_that_no_cycle_has_to_allocate_it():
    for part in parts_of(Running(*FUNCTIONS, *DIAGNOSTICS).controller):
        tree = firmware().parse(f"{type(part).__module__.replace('.', '/')}.py")
        [definition] = [node for node in tree.body if getattr(node, "name", "") == type(part).__name__]
        used = {ast.unparse(node) for node in ast.walk(definition) if isinstance(node, ast.Attribute)}
        assert all(
            hasattr(part, name[5:]) for name in used if name.startswith("self.") and "." not in name[5:]
        )


def test_the_inputs_all_exist_and_read_as_stop_until_the_board_has_been_read():
    written = ast.walk(firmware().parse("board.py"))
    names = {
        node.attr
        for node in written
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "inputs"
    }
    assert vars(load("inputs.Inputs")()) == dict.fromkeys(names, 0)


@pytest.mark.parametrize("left_out", ["", "cross-monitoring"])
def test_the_memory_test_reaches_every_number_of_every_part(left_out):
    running = Running(*(name for name in FUNCTIONS + DIAGNOSTICS if name != left_out))
    [integrity] = [rule for rule in running.controller.rules if type(rule).__name__ == "Integrity"]
    parts = [running.board, running.board.decoder, *parts_of(running.controller)]
    numbers = {(id(part), name) for part in parts for name, value in vars(part).items() if type(value) is int}
    assert numbers - {(id(part), name) for part, name in integrity.words} == {(id(integrity), "turn")}


def test_the_host_s_cause_table_agrees_with_the_firmware_s_bits():
    """Each cause is a constant of its own name, in the file of its rule."""
    constants = {}
    for path in firmware().files:
        for node in firmware().parse(path).body:
            match node:
                case ast.Assign(
                    [ast.Name(name)], ast.Call(args=[ast.BinOp(ast.Constant(1), ast.LShift(), bit)])
                ):
                    constants.setdefault(name[1:].lower().replace("_", "-"), {})[path] = 1 << bit.value
    for cause in CAUSES:
        assert set(constants[cause.name].values()) == {cause_mask(cause.name)}
        assert any(cause.rule.replace("-", "_") in path for path in constants[cause.name])
    assert set(constants) == {cause.name for cause in CAUSES}
