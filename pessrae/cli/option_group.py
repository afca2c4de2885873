"""Options that several commands share, handed to each as one object."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def option_group(
    parameter: str, gather: Callable[..., object], options: Mapping[str, Decorator]
) -> Decorator:
    """A decorator that adds the options, and passes `gather(**their values)` as `parameter`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_group(*arguments: Any, **named: Any) -> Any:
            group = gather(**{name: named.pop(name) for name in options})
            return command(*arguments, **named, **{parameter: group})

        for option in reversed(list(options.values())):
            option(with_group)
        return with_group

    return decorate
