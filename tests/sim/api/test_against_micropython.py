"""A program prints the same on both targets as on the unix port with all its own modules."""

import subprocess
import textwrap

import pytest

from hil.micropython.process import find_micropython
from tests.hil.micropython.available import needs_micropython
from tests.sim.api.lone_main import build_of, crashes, observed, printed

pytestmark = needs_micropython

# Tasks wait for each other, or for times that lie far apart, since the unix port runs on the host's clock.
TASKS = """
import asyncio
async def steps(name, count, result=None):
    try:
        for step in range(count):
            print(name, step)
            await asyncio.sleep_ms(0)
    finally:
        print(name, "over")
    if isinstance(result, Exception):
        raise result
    return result
async def for_ever(name):
    try:
        await asyncio.sleep(1000)
    except asyncio.CancelledError:
        print(name, "cancelled")
        raise
async def shown(awaitable):
    try:
        print(await awaitable)
    except BaseException as error:
        print(type(error).__name__)
async def main():
{}
asyncio.run(main())
"""
IN_A_TASK = {
    "turns": """
        a, b = asyncio.create_task(steps("a", 3, 1)), asyncio.create_task(steps("b", 1, 2))
        print(a.done(), await a, await b, a.done(), a.cancel())
    """,
    "gather": """
        await shown(asyncio.gather(steps("a", 2, 1), steps("b", 1, 2)))
        await shown(asyncio.gather(steps("c", 3), steps("d", 1, KeyError())))
        print(*await asyncio.gather(steps("e", 1, ValueError(1)), steps("f", 1), return_exceptions=True))
        await shown(asyncio.gather())
    """,
    "cancel": """
        task = asyncio.create_task(for_ever("a"))
        outer = asyncio.create_task(shown(task))
        unborn = asyncio.create_task(steps("b", 1))
        unborn.cancel()
        await asyncio.sleep(0)
        print(outer.cancel())
        await shown(outer)
        await shown(unborn)
        both = asyncio.create_task(shown(asyncio.gather(for_ever("c"), for_ever("d"))))
        await steps("main", 3)
        both.cancel()
        await steps("main", 3)
    """,
    "wait_for": """
        await shown(asyncio.wait_for(steps("a", 2, "in time"), 100))
        await shown(asyncio.wait_for(steps("b", 1, KeyError()), 100))
        await shown(asyncio.wait_for_ms(for_ever("c"), 5))
        await shown(asyncio.wait_for(steps("d", 1, 4), None))
    """,
    "event": """
        event = asyncio.Event()
        waiters = [asyncio.create_task(shown(event.wait())) for _ in range(3)]
        await asyncio.sleep(0)
        waiters[1].cancel()
        event.set()
        event.clear()
        await steps("main", 2)
        print(event.is_set())
        flag = asyncio.ThreadSafeFlag()
        flag.set()
        await shown(flag.wait())
        await shown(asyncio.wait_for_ms(flag.wait(), 5))
    """,
    "lock": """
        lock = asyncio.Lock()
        async def alone(name):
            async with lock:
                await steps(name, 2)
        await lock.acquire()
        tasks = [asyncio.create_task(alone(name)) for name in "abc"]
        await asyncio.sleep(0)
        lock.release()
        tasks[0].cancel()
        print(lock.locked())
        await tasks[2]
    """,
    "handler": """
        loop = asyncio.get_event_loop()
        loop.set_exception_handler(lambda _, context: print(context["message"], context["exception"]))
        loop.create_task(steps("a", 1, ValueError("lost")))
        await steps("main", 4)
    """,
}
PROGRAMS = {
    name: TASKS.format(textwrap.indent(textwrap.dedent(body), " ")) for name, body in IN_A_TASK.items()
} | {
    "run_forever": """
        import uasyncio
        loop = uasyncio.get_event_loop()
        async def stop():
            print("stopping")
            loop.stop()
        loop.create_task(stop())
        loop.run_forever()
        print("stopped")
    """,
    "schedule": """
        import micropython, time
        def outer(_):
            try:
                for number in range(20):
                    micropython.schedule(print, number) if number < 3 else micropython.schedule(id, 0)
            except RuntimeError as error:
                print(error)
        micropython.schedule(outer, None)
        for _ in range(20):
            time.sleep_ms(1)
        print("main")
    """,
    "ticks": """
        from utime import ticks_add, ticks_diff, ticks_ms, gmtime
        start = ticks_ms()
        print(ticks_diff(ticks_add(start, -5), start), ticks_diff(ticks_add(0, -1), 1), gmtime(10**9)[:8])
    """,
    "u-names": """
        import ustruct, ubinascii, ujson, uarray, ucollections, uerrno, uheapq, uio, uos, usys
        import uselect, umachine, urandom, gc
        gc.collect()
        print(ubinascii.hexlify(ustruct.pack("<h", -2)), ujson.dumps([1, None]), uerrno.ENOENT)
        print(usys.implementation.name, uio.StringIO("text").read(), uselect.POLLIN, gc.mem_free() > 0)
    """,
    "star": "from time import *\nprint(ticks_diff(3, 1))",
    "emitters": """
        from array import array
        STEP = const(3)
        @micropython.native
        def twice(value):
            return 2 * value
        @micropython.viper
        def fill(buffer: ptr8, words, count: int) -> int:
            wide, total = ptr16(words), 0
            for index in range(count):
                buffer[index] = index * 100 + STEP
                wide[index] = -1 - index
                total += buffer[index] + wide[index]
            return total
        buffer, words = bytearray(4), array("H", [0] * 4)
        print(twice(4), fill(buffer, words, 4), list(buffer), list(words))
    """,
    "files": """
        import os
        with open("a", "w") as file:
            print(file.write("one\\n"))
            print("two", file=file)
        with open("a", "a") as file:
            file.write("three")
        os.rename("a", "b")
        with open("b") as file:
            print(file.readline(), list(file))
        with open("b", "r+b") as file:
            buffer = bytearray(3)
            print(file.readinto(buffer), bytes(buffer), file.tell())
            print(file.seek(0), file.write(bytearray(b"ON")))
        print(open("b", "rb").read(4), os.listdir(), os.stat("b")[6], os.stat("b")[0] & 0xF000)
        os.remove("b")
        for call in (open, os.stat, os.remove):
            try:
                call("b")
            except OSError as error:
                print(error.errno, error.args[0], type(error).__name__)
    """,
}


@pytest.mark.parametrize("on_micropython", [False, True], ids=["sim", "micropython"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_prints_what_it_prints_on_the_unix_port(name, on_micropython, tmp_path):
    program = textwrap.dedent(PROGRAMS[name])
    real = subprocess.run([*find_micropython(), "-c", program], cwd=tmp_path, capture_output=True, text=True)
    assert real.returncode == 0 and real.stdout, real.stdout + real.stderr
    seen = observed(build_of(program, preamble=""), on_micropython=on_micropython)
    assert (printed(seen), crashes(seen)) == (real.stdout.splitlines(), ["main.py ended"])


def test_viper_integers_wrap_at_the_32_bits_of_a_board():
    """The unix port's have 64."""
    main = """
        @micropython.viper
        def grown(value: int) -> object:
            value <<= 30
            return value + value, uint(-1), value * 4
        print(grown(1))
    """
    assert printed(observed(build_of(main))) == [str((-(2**31), 2**32 - 1, 0))]
