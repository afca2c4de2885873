"""Progress on standard error: bars on a terminal, and a few plain lines elsewhere."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskID, TextColumn, TimeRemainingColumn

_LINES_PER_STAGE = 5


@contextmanager
def stage_progress() -> Iterator[Callable[[str, int, int], None]]:
    """Gives a function that takes a stage's name, how much of it is done, and its size."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _plain_lines()
        return
    columns = TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    tasks: dict[str, TaskID] = {}
    with Progress(*columns, console=console, redirect_stdout=False) as bars:

        def show(stage: str, done: int, size: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage, total=size)
            bars.update(tasks[stage], completed=done)

        yield show


def _plain_lines() -> Callable[[str, int, int], None]:
    shown: dict[str, int] = {}

    def show(stage: str, done: int, size: int) -> None:
        step = _LINES_PER_STAGE * done // size if size else 0
        if step > shown.get(stage, 0):
            shown[stage] = step
            click.echo(f"{stage}: {done} of {size}", err=True)

    return show
