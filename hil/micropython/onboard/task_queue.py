"""Takes the place of `_asyncio`, whose C reads the host's clock. The rest of `asyncio` is the real one."""

from hardware import services, ticks_diff, ticks_ms, traceback_of

TYPE_CHECKING = False  # MicroPython has no `typing`
if TYPE_CHECKING:
    from typing import Any


class TaskQueue:
    """By the ticks at which they are due, and then as they came."""

    def __init__(self) -> None:
        self._tasks: list[Task] = []

    def peek(self) -> "Task | None":
        return self._tasks[0] if self._tasks else None

    def push(self, task: "Task", due: "int | None" = None) -> None:
        task.data = None
        task.ph_key = ticks_ms() if due is None else due
        ahead = sum(1 for each in self._tasks if ticks_diff(each.ph_key, task.ph_key) <= 0)
        self._tasks.insert(ahead, task)

    def pop(self) -> "Task":
        return self._tasks.pop(0)

    def remove(self, task: "Task") -> None:
        self._tasks.remove(task)


class Task:
    """`asyncio` reads and writes these attributes.

    `state` is true until it ends, and may then hold who waits for it. `data` is what it waits for, the
    exception that it is to get next, or at last the one with which it ended.
    """

    def __init__(self, coro: "Any", core: "dict[str, Any]") -> None:
        self.coro = coro
        self.state: Any = True
        self.data: Any = None
        self.ph_key = 0
        self._core = core
        core["Loop"].default_exception_handler = _report

    def done(self) -> bool:
        return not self.state

    def cancel(self) -> bool:
        if self.done():
            return False
        if self is self._core["cur_task"]:
            raise RuntimeError("can't cancel self")
        if isinstance(self.data, Task):
            return self.data.cancel()
        due = self._core["_task_queue"]
        is_asleep = ticks_diff(self.ph_key, ticks_ms()) > 0
        if holder := self.data if hasattr(self.data, "remove") else is_asleep and due:
            holder.remove(self)
            due.push(self)
        self.data = self._core["CancelledError"]
        return True

    def __iter__(self) -> "Any":
        if self.state is True:
            self.state = TaskQueue()
        if isinstance(self.state, TaskQueue):
            waiter = self._core["cur_task"]
            self.state.push(waiter)
            waiter.data = self
            yield
        elif self.state:
            raise RuntimeError("can't wait")
        self.state = False
        if isinstance(self.data, StopIteration):
            return self.data.value
        raise self.data


def _report(_loop: object, context: "dict[str, Any]") -> None:
    services["complain"](traceback_of(context["exception"]))
