"""Pins, the link, files and the console, as firmware meets them."""

import pytest

from sim.design.faults import Fault
from sim.trials.trial import Action, Script, Trial
from tests.sim.api.lone_main import PRESS_US, build_of, crashes, observed, openings, printed


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("line.off()\nprint(line(), line.value())\nline.toggle()\nprint(line())", ["0 0", "1"]),
        (
            "led = Pin('LED', Pin.OUT)\nled.high()\nprint(Pin(25).value())\nled.toggle()\nprint(led())",
            ["1", "0"],
        ),
        ("print(Pin(26, Pin.IN, Pin.PULL_UP)(), Pin(26, Pin.IN)())", ["1 0"]),
        (
            "print(Pin('GP7') == line, Pin(line) == line, isinstance(line, Pin), Pin.board.GP7())",
            ["True " * 3 + "1"],
        ),
        ("button.value(1)\nprint(button.value())", ["0"]),
        (
            "print(Signal(button, invert=True)(), Signal(7, Pin.OUT, value=1, invert=True)(), line())",
            ["1 1 0"],
        ),
        ("low = Signal(line, invert=True)\nlow.on()\nprint(line())\nlow.off()\nprint(line())", ["0", "1"]),
        ("print(ADC(26).read_u16(), round(ADC(ADC.CORE_TEMP).read_u16() * 3300 / 65535))", ["0 706"]),
        ("print(button.irq(print, Pin.IRQ_FALLING).trigger(), button.irq(None).trigger())", ["4 0"]),
        (
            "class Led(Pin):\n def __init__(s):\n  super().__init__(25, Pin.OUT)\n"
            " def on(s):\n  super().on()\n  print(s.value())\nLed().on()",
            ["1"],
        ),
    ],
)
def test_pins(run, code, shown):
    seen = run(code, 0.1)
    assert (printed(seen), crashes(seen)) == (shown, ["main.py ended"])


@pytest.mark.parametrize(
    ("code", "error"),
    [
        ("Pin(30)", "ValueError: invalid pin"),
        ("Pin('D5')", 'ValueError: unknown named pin "D5"'),
        ("ADC(Pin(7))", "ValueError: Pin doesn't have ADC capabilities"),
        ("Timer(0)", "ValueError: Timer doesn't exist"),
        ("WDT(timeout=9000)", "ValueError: timeout exceeds 8388"),
        ("time.sleep_ms(0.5)", "TypeError: can't convert float to int"),
    ],
)
def test_what_a_pico_refuses_is_refused(run, code, error):
    assert crashes(run(code, 0.1)) == [f"{error} (main.py, line 7)"]


@pytest.mark.parametrize("change", ["line.init(Pin.IN)", "line.init(Pin.OPEN_DRAIN, value=1)", "line.low()"])
def test_a_coil_drops_when_its_pin_no_longer_drives_it_high(run, change):
    assert len(openings(run(f"time.sleep_ms(50)\n{change}"))) == 1


def test_a_handler_gets_its_pin_and_can_ask_for_the_edge(run):
    main = "button.irq(lambda pin: print(pin is button, pin.irq().flags() == Pin.IRQ_RISING))"
    click = [Action(PRESS_US, "press", subject="reset"), Action(2 * PRESS_US, "release", subject="reset")]
    assert printed(run(main, actions=click)) == ["True True", "True False"]


def test_an_adc_reads_a_wire_as_zero_or_full_scale(run):
    main = "adc = ADC(Pin(26))\nprint(adc.read_u16())\ntime.sleep_ms(250)\nprint(adc.read_u16())"
    files = {"board_pico.py": "PINS = {'line_coil': 7, 'reset': 26}"}
    assert printed(run(main, files=files)) == ["0", "65535"]


def test_a_pulse_is_timed(run):
    click = [Action(50_000, "press", subject="reset"), Action(57_000, "release", subject="reset")]
    main = "print(machine.time_pulse_us(button, 1))\nprint(machine.time_pulse_us(button, 1, 1000))"
    width, timeout = map(int, printed(run(main, 0.1, actions=click)))
    assert (width, timeout) == (pytest.approx(7000, abs=100), -2)


@pytest.mark.parametrize(
    "reading",
    [
        "print(uart.readline())",
        "import asyncio\nprint(asyncio.run(asyncio.StreamReader(uart).readline()))",
        "buffer = bytearray(6)\nuart.readinto(buffer)\nprint(bytes(buffer))",
    ],
)
def test_a_line_from_the_peer_can_be_waited_for(run, reading):
    main = "uart = UART(0, 9600, timeout=200)\nuart.read(1)\ntime.sleep_ms(30)\nuart.write('hello\\nmore')\n"
    assert printed(run(main + reading, design={"channels": 2})) == [r"b'hello\n'"]


def test_a_second_uart_does_not_disturb_the_link(run):
    main = """
        link, debug = UART(0, 9600), UART(1, 300, tx=Pin(24), rx=Pin(25))
        link.read()
        time.sleep_ms(30)
        link.write(b"a")
        debug.write(b"b")
        time.sleep_ms(50)
        print(link.read(), debug.read())
    """
    assert printed(run(main, design={"channels": 2})) == ["b'a' None"]


@pytest.mark.parametrize(("cut_ms", "kept"), [(100, "['new']"), (200, "['lock']")])
def test_a_rename_is_all_or_nothing_when_the_power_fails(run, cut_ms, kept):
    main = "import os\nprint(os.listdir())\n"
    main += "if not os.listdir():\n open('new', 'w').close()\n os.rename('new', 'lock')"
    cut = [Action(cut_ms * 1000, "power-off"), Action(300_000, "power-on")]
    assert printed(run(main, actions=cut)) == ["[]", kept]


def test_boot_py_runs_first_and_lib_is_searched(run):
    files = {"boot.py": "from helper import name", "lib/helper.py": "name = 'found'"}
    assert printed(run("print(name)", 0.1, files=files)) == ["found"]


def test_random_numbers_repeat_with_the_seed(run):
    first, second = (
        printed(run("import random\nfor _ in 'ab': print(random.getrandbits(30))", 0.1)) for _ in "ab"
    )
    assert first == second and len(set(first)) == 2


def test_text_is_joined_into_lines_and_bytes_are_not_shown(run):
    main = "import sys\nprint(1, 2, sep='-', end='')\n"
    main += "sys.stdout.write('!\\nlast')\nsys.stdout.buffer.write(b'x')"
    assert printed(run(main, 0.1)) == ["1-2!", "last"]


def test_text_is_kept_only_in_a_traced_run():
    build = build_of("print('hello')")
    with build.world(Trial(Script((), 100_000))) as world:
        assert (printed(observed(build)), printed(world.run())) == (["hello"], [])


@pytest.mark.parametrize(
    ("main", "word"),
    [
        ("time.sleep_ms(50)\nlimit = 0\nwhile True:\n line(not limit)\n time.sleep_ms(10)", "main.limit"),
        ("box = [0]\nwhile True:\n line(not box[0])\n box = [box[0]]\n time.sleep_ms(10)", "main.box[0]"),
        (
            "class Guard:\n def __init__(s):\n  s.limit = 0\n  Timer(period=10, callback=s.look)\n"
            " def look(s, _):\n  line(not s.limit)\nGuard()",
            "Guard.limit",
        ),
        (
            "import asyncio\nasync def guard():\n limit = 0\n while True:\n  line(not limit)\n"
            "  await asyncio.sleep_ms(10)\nasyncio.run(guard())",
            "guard.limit",
        ),
    ],
)
def test_a_fault_reaches_state_wherever_and_whenever_it_is_made(main, word):
    build = build_of(main)
    assert word in build.state_words and not openings(observed(build))
    assert openings(observed(build, faults=[Fault("bit-flip", word, at_us=200_000)]))
    assert observed(build, faults=[Fault("bit-stuck", word, 1)]).tripped("line", 0) is not None
