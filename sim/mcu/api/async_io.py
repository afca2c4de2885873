"""`asyncio` as firmware meets it. tests/sim/api holds it to MicroPython's own."""

from collections.abc import Callable
from typing import Any, ClassVar

from sim.mcu.api.streams import POLLIN, POLLOUT
from sim.mcu.api.tasks import CancelledError, Loop, Task, failure_of


class TimeoutError(Exception):
    pass


class _OnLoop:
    _loop: ClassVar[Loop]


class _Waiters(_OnLoop):
    def __init__(self) -> None:
        self._waiting: list[Task] = []

    async def _queue_up(self) -> None:
        task = self._loop.running()
        self._waiting.append(task)
        await self._loop.park(lambda: self._waiting.remove(task))


class Event(_Waiters):
    _is_set = False

    def is_set(self) -> bool:
        return self._is_set

    def set(self) -> None:
        self._is_set = True
        while self._waiting:
            self._loop.wake(self._waiting.pop(0))

    def clear(self) -> None:
        self._is_set = False

    async def wait(self) -> bool:
        if not self._is_set:
            await self._queue_up()
        return True


class ThreadSafeFlag(_OnLoop):
    _is_set = False

    def set(self) -> None:
        self._is_set = True

    def clear(self) -> None:
        self._is_set = False

    def ioctl(self, _request: int, events: int) -> int:
        return events if self._is_set else 0

    async def wait(self) -> None:
        if not self._is_set:
            await self._loop.until_ready(self, POLLIN)
        self._is_set = False


class Lock(_Waiters):
    _held = False
    _heir: Task | None = None  # has been woken to take it

    def locked(self) -> bool:
        return self._held

    async def acquire(self) -> bool:
        if self._held or self._heir:
            task = self._loop.running()
            try:
                await self._queue_up()
            except CancelledError:
                if self._heir is task:
                    self._hand_on()
                raise
        self._held, self._heir = True, None
        return True

    def release(self) -> None:
        if not self._held:
            raise RuntimeError("Lock not acquired")
        self._hand_on()

    def _hand_on(self) -> None:
        self._held, self._heir = False, self._waiting.pop(0) if self._waiting else None
        if self._heir:
            self._loop.wake(self._heir)

    async def __aenter__(self) -> bool:
        return await self.acquire()

    async def __aexit__(self, *_details: object) -> None:
        self.release()


class StreamReader(_OnLoop):
    """Of a UART, in both directions."""

    def __init__(self, stream: Any, _extra: object = None) -> None:
        self._stream = stream
        self._unsent = b""

    async def _gathered(
        self, read: Callable[[bytes], bytes | None], enough: Callable[[bytes], object]
    ) -> bytes:
        data = b""
        while not enough(data):
            await self._loop.until_ready(self._stream, POLLIN)
            data += read(data) or b""
        return data

    async def read(self, count: int) -> bytes:
        return await self._gathered(lambda _: self._stream.read(count), bool)

    async def readexactly(self, count: int) -> bytes:
        return await self._gathered(
            lambda data: self._stream.read(count - len(data)), lambda data: len(data) == count
        )

    async def readline(self) -> bytes:
        return await self._gathered(lambda _: self._stream.readline(), lambda data: data.endswith(b"\n"))

    def write(self, data: bytes | str) -> None:
        was_empty = not self._unsent
        self._unsent += data.encode() if isinstance(data, str) else data
        if was_empty:
            self._send()

    async def drain(self) -> None:
        if not self._unsent:
            await self._loop.sleep_ms(0)
        while self._unsent:
            await self._loop.until_ready(self._stream, POLLOUT)
            self._send()

    def _send(self) -> None:
        self._unsent = self._unsent[self._stream.write(self._unsent) or 0 :]


class EventLoop(_OnLoop):
    """What `get_event_loop` gives."""

    def __init__(self) -> None:
        self._stopped: Event = _on(self._loop, Event)()

    def create_task(self, coro: Any) -> Task:
        return self._loop.start(coro)

    def run_until_complete(self, awaitable: Any) -> Any:
        return self._loop.run(self._loop.start(awaitable))

    def run_forever(self) -> None:
        self._stopped.clear()
        self.run_until_complete(self._stopped.wait())

    def stop(self) -> None:
        self._stopped.set()

    def close(self) -> None:
        """As in MicroPython, there is nothing to release."""

    def set_exception_handler(self, handler: Callable[[Any, dict[str, Any]], None] | None) -> None:
        self._loop.exception_handler = handler and (lambda _loop, context: handler(self, context))


def _on(loop: Loop, kind: type[Any]) -> Any:
    return type(kind.__name__, (kind,), {"_loop": loop})


async def _wait_for_ms(loop: Loop, awaitable: Any, timeout_ms: int | None) -> Any:
    task = loop.start(awaitable)
    if timeout_ms is not None and not task.done():
        await loop.until_done([task], task.done, timeout_ms)
        if task.cancel():
            await loop.until_done([task], task.done)
            raise TimeoutError
    return await task


async def _gather(loop: Loop, awaitables: tuple[Any, ...], return_exceptions: bool) -> list[Any]:
    tasks = [loop.start(each) for each in awaitables]

    def failed() -> list[Task]:
        return [] if return_exceptions else [task for task in tasks if failure_of(task)]

    def is_over() -> bool:
        return bool(failed()) or all(task.done() for task in tasks)

    if not is_over():
        await loop.until_done(tasks, is_over)
    for task in failed():
        await task
    return [failure_of(task) or await task for task in tasks]


def asyncio_members(loop: Loop) -> dict[str, Any]:
    event_loop, stream = _on(loop, EventLoop)(), _on(loop, StreamReader)

    def new_event_loop() -> EventLoop:
        loop.forget_tasks()
        return event_loop  # type: ignore[no-any-return]

    def wait_for(awaitable: Any, timeout_s: float | None) -> Any:
        return _wait_for_ms(loop, awaitable, None if timeout_s is None else int(timeout_s * 1000))

    return {
        "run": event_loop.run_until_complete,
        "create_task": loop.start,
        "current_task": loop.running,
        "sleep": lambda seconds: loop.sleep_ms(int(seconds * 1000)),
        "sleep_ms": loop.sleep_ms,
        "wait_for": wait_for,
        "wait_for_ms": lambda awaitable, timeout_ms: _wait_for_ms(loop, awaitable, timeout_ms),
        "gather": lambda *awaitables, return_exceptions=False: _gather(loop, awaitables, return_exceptions),
        "get_event_loop": lambda: event_loop,
        "new_event_loop": new_event_loop,
        **{kind.__name__: _on(loop, kind) for kind in (Event, ThreadSafeFlag, Lock)},
        "StreamReader": stream,
        "StreamWriter": stream,
        "Task": Task,
        "CancelledError": CancelledError,
        "TimeoutError": TimeoutError,
    }
