from pathlib import Path

from fault_injection.mutation.mutants import mutants_of
from sim.design.firmware_source import FirmwareSource

RULE = '''\
class Rule:
    """Not code."""

    def check(self, speed):
        if self.on and abs(speed) > 115:
            self.trips += 1
'''


def source(text):
    return FirmwareSource(Path(), {"rule.py": text, "board.py": "PIN = 1"})


def test_comparisons_constants_and_checks_are_mutated_and_hardware_access_is_not():
    mutants = mutants_of(source(RULE))
    assert {(each.file, each.scope) for each in mutants} == {("rule.py", "Rule.check")}
    assert {each.change.partition(" => ")[2] for each in mutants} == {
        "True",
        "False",
        "self.on",
        "abs(speed) > 115",
        "self.on and abs(speed) >= 115",
        "self.on and abs(speed) <= 115",
        "self.on and abs(speed) > 116",
        "self.on and speed > 115",
        "pass",
        "self.trips -= 1",
        "self.trips += 0",
    }


def test_a_mutant_s_text_has_its_one_change():
    firmware = source(RULE)
    for mutant in mutants_of(firmware):
        before, after = mutant.change.split(" => ")
        assert mutant.text(firmware) == RULE.replace(before, after)


def test_keys_outlast_comments_layout_and_other_code():
    edited = "LIMIT = 3\n\n" + RULE.replace("> 115:", ">  (115):  # why\n            self.other = 1")
    assert {each.key for each in mutants_of(source(RULE))} < {each.key for each in mutants_of(source(edited))}


def test_no_two_mutants_of_the_firmware_share_a_key_and_every_rule_has_some():
    firmware = FirmwareSource.read()
    mutants = mutants_of(firmware)
    assert len({each.key for each in mutants}) == len(mutants)
    assert {each.file for each in mutants} >= {
        name for name, text in firmware.files.items() if "(Rule)" in text
    }


def test_loops_and_jumps_are_mutated_and_no_mutant_is_made_only_to_crash():
    text = "def f(a):\n    for b in a:\n        g('%d' % b, a % b)\n        break\n    return\n"
    assert {each.change for each in mutants_of(source(text))} == {
        "a => ()",
        "g('%d' % b, a % b) => pass",
        "g('%d' % b, a % b) => g('%d' % b, a // b)",
        "break => pass",
        "return => pass",
    }
