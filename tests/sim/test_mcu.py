"""The simulated MCU, as a few lines of firmware meet it."""

import sys
from itertools import pairwise

import pytest

from sim.design.faults import Fault
from sim.design.standard import MILLISECOND, SECOND
from sim.mcu.uart import BUFFER_SIZE
from sim.trials.trial import Action
from tests.sim.small_firmware import contact_times, running, seen

OPEN_LINK = 'uart = UART(LINK_UART, {baud}, tx=Pin(PINS["link_tx"]), rx=Pin(PINS["link_rx"]))\n'
CLOSE_LINE = 'coil = Pin(PINS["line_coil"], Pin.OUT, value=1)\n'


def test_each_mcu_has_its_own_modules_and_none_reaches_the_host():
    main = "config.CYCLE_US += 1\nseen += [config.CYCLE_US % 10, config.CHANNEL]\ntime.sleep(5)"
    with running(main) as world:
        assert (seen(world, 0), seen(world, 1)) == ([1, 0], [1, 1])
    assert not {"config", "machine"} & set(sys.modules)


def test_a_module_that_boards_lack_cannot_be_imported():
    with running("import pathlib") as world:
        assert "no module named 'pathlib' (main.py, line 5)" in world.observation().named("crash")[0].subject


def test_each_mcu_has_its_own_clock_and_its_ticks_wrap_at_30_bits():
    main = "seen.append(time.ticks_us())\ntime.sleep(7)\nseen.append(time.ticks_us())\n" + CLOSE_LINE
    with running(main + "time.sleep(5)", 8, hardware={"crystal_ppm": 10_000}) as world:
        for channel in (0, 1):
            before, after = seen(world, channel)
            assert after < before and after - before + 2**30 == pytest.approx(7 * SECOND, abs=2)
        fast_us, slow_us = (contact_times(world, channel=channel)[0][0] for channel in (0, 1))
    assert slow_us - fast_us == pytest.approx(0.02 * 7 * SECOND, abs=25 * MILLISECOND)


def listening(baud, sent, listener_baud=None):
    """Channel 1 sends that many bytes at 0.3 s. Channel 2 notes what is waiting, every 50 ms."""
    return OPEN_LINK.format(baud=f"{listener_baud or baud} if config.CHANNEL else {baud}") + (
        "uart.read()\n"
        "time.sleep_ms(200)\n"
        "while True:\n"
        f"    seen.append(uart.any() if config.CHANNEL else uart.write(b'U' * {sent}) or 0)\n"
        "    time.sleep_ms(50 if config.CHANNEL else 400)\n"
    )


def test_bytes_arrive_at_the_baud_rate():
    with running(listening(4800, 150), 0.7) as world:
        counts = seen(world, 1)
    assert counts[3] - counts[2] == pytest.approx(4800 / 10 * 0.05, abs=1)
    assert counts[0] < 15 and counts[-1] == 150


def test_the_uart_takes_and_keeps_no_more_than_its_buffer():
    with running(listening(115200, 1000), 1.2) as world:
        assert seen(world, 0)[0] == BUFFER_SIZE
        assert seen(world, 1)[-1] == BUFFER_SIZE


@pytest.mark.parametrize(("listener_baud", "intact"), [(9800, True), (10500, False)])
def test_bytes_are_garbled_when_the_baud_rates_are_far_apart(listener_baud, intact):
    with running(listening(9600, 5, listener_baud), 0.5) as world:
        assert (world.channels[1].mcu.uart.received == b"UUUUU") == intact


@pytest.mark.parametrize(("board", "timeout_ms"), [("pico", 100), ("samd51", 512)])
def test_an_unfed_watchdog_resets_the_mcu_and_its_pins(board, timeout_ms):
    main = (
        "seen.append(int(machine.reset_cause() == machine.WDT_RESET))\n"
        "if not seen[0]:\n    WDT(timeout=100)\n    " + CLOSE_LINE + "time.sleep(5)"
    )
    with running(main, board=board, hardware={"relay_bounce_ms": 0, "cycle_work_percent": 1}) as world:
        (closed_us, _), (opened_us, _) = contact_times(world)
        assert opened_us - closed_us == pytest.approx(timeout_ms * MILLISECOND, abs=MILLISECOND)
        assert seen(world) == [1]


def test_a_fed_watchdog_does_nothing():
    main = CLOSE_LINE + "dog = WDT(timeout=100)\nwhile True:\n    dog.feed()\n    time.sleep_ms(90)"
    with running(main, hardware={"relay_bounce_ms": 0}) as world:
        assert [closed for _, closed in contact_times(world)] == [1]


@pytest.mark.parametrize(
    ("cut_ms", "tears", "kept"),
    [(150, True, None), (250, True, b"0123"), (250, False, None), (500, True, b"01234567")],
)
def test_a_power_cut_spoils_only_a_flash_write_that_is_under_way(cut_ms, tears, kept):
    main = "time.sleep_ms(100)\nwith open('x', 'wb') as file:\n    file.write(b'01234567')\ntime.sleep(5)"
    cut = Action(cut_ms * MILLISECOND, "power-off")
    with running(main, actions=[cut], hardware={"flash_write_ms": 100, "flash_tears": tears}) as world:
        assert world.channels[0].mcu.read_file("x") == kept


def test_edges_during_a_flash_write_leave_one_interrupt_pending():
    main = """
        pin = Pin(PINS["encoder_a"], Pin.IN)
        pin.irq(lambda _: seen.append(time.ticks_us()), Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)
        time.sleep_ms(200)
        open("x", "wb").close()
        time.sleep_ms(200)
        time.sleep(5)
    """
    with running(main, actions=[Action(0, "speed", 1)]) as world:
        times = seen(world)
    gaps = sorted(later - earlier for earlier, later in pairwise(times))
    assert gaps[-2] < 9 * MILLISECOND and 45 * MILLISECOND <= gaps[-1] < 54 * MILLISECOND


@pytest.mark.parametrize(
    "loop", ["while True: pass", "for _ in range(10**12): pass", "while True: time.sleep_ms(20)"]
)
def test_firmware_that_loops_for_ever_lets_time_pass_and_meets_its_watchdog(loop):
    with running(CLOSE_LINE + "WDT(timeout=200)\n" + loop, 0.4, hardware={"relay_bounce_ms": 0}) as world:
        assert [closed for _, closed in contact_times(world)] == [1, 0]


def test_an_interrupt_handler_that_loops_for_ever_stops_the_main_loop():
    main = """
        def handler(_pin):
            while True:
                pass
        Pin(PINS["reset"], Pin.IN).irq(handler, Pin.IRQ_RISING, hard=True)
        while True:
            seen.append(1)
            time.sleep_ms(100)
    """
    with running(main, actions=[Action(450 * MILLISECOND, "press", subject="reset")]) as world:
        assert len(seen(world)) == 4


def test_firmware_that_crashes_leaves_its_pins_as_they_are_and_says_where():
    with running(CLOSE_LINE + "1 // 0", hardware={"relay_bounce_ms": 0}) as world:
        assert [closed for _, closed in contact_times(world)] == [1]
        crash = world.observation().named("crash")[0].subject
    assert crash.startswith("ZeroDivisionError") and crash.endswith("(main.py, line 6)")


def test_a_relay_operates_and_releases_late_and_bounces():
    main = CLOSE_LINE + "time.sleep_ms(200)\ncoil.value(0)\ntime.sleep(5)"
    hardware = {"relay_operate_ms": 12, "relay_release_ms": 7, "relay_bounce_ms": 2, "crystal_ppm": 0}
    with running(main, hardware=hardware) as world:
        changes = contact_times(world)
    after_ms = [((at_us - changes[0][0]) / MILLISECOND + 12, closed) for at_us, closed in changes]
    assert after_ms == [(12, 1), (13, 0), (14, 1), (207, 0), (208, 1), (209, 0)]


@pytest.mark.parametrize(
    ("kind", "conducts", "mirror"),
    [
        (None, [1, 0], [0, 1]),
        ("contact-welded", [1], [0, 0]),
        ("driver-stuck-on", [1], [0, 0]),
        ("coil-dead", [], [1, 1]),
        ("contact-open", [], [0, 1]),
    ],
)
def test_what_a_relay_s_contact_and_mirror_contact_do_when_it_is_switched_on_and_off(kind, conducts, mirror):
    main = CLOSE_LINE + (
        'mirror = Pin(PINS["line_released"], Pin.IN)\n'
        "for level in (0, 0):\n    time.sleep_ms(100)\n"
        "    seen.append(mirror.value())\n    coil.value(level)\n"
        "time.sleep(5)"
    )
    with running(
        main, faults=[Fault(kind, "line")] if kind else [], hardware={"relay_bounce_ms": 0}
    ) as world:
        assert [closed for _, closed in contact_times(world)] == conducts
        assert seen(world) == mirror
