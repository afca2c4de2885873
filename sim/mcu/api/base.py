"""What the simulated modules and their classes have in common."""

from collections.abc import Mapping
from types import ModuleType
from typing import Any, ClassVar, NoReturn, Self

from sim.mcu.boot import ONLY_ON_A_BENCH, Boot


class Peripheral:
    """Belongs to the simulator, and is no firmware state. What changes as it works lies in the MCU."""

    __slots__ = ()
    _boot: ClassVar[Boot]

    @classmethod
    def of(cls, boot: Boot, **members: Any) -> type[Self]:
        """The class as one boot has it."""
        return type(cls.__name__, (cls,), {"__slots__": (), "_boot": boot, **members})

    def _settings(self) -> tuple[object, ...]:
        """All that it knows of its own."""
        return ()


def settings_of(peripheral: Peripheral) -> tuple[object, ...]:
    return peripheral._settings()


class Missing:
    """A member that a board's class has, and ours refuses by name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = f"{owner.__name__}.{name}"

    def __get__(self, _instance: object, owner: type[Peripheral]) -> NoReturn:
        owner._boot.refuse(self._name)


class Module(ModuleType):
    """Read-only, as a built-in module of MicroPython is. It refuses by name whatever it lacks."""

    def __init__(
        self, boot: Boot, name: str, members: Mapping[str, Any], elsewhere: Mapping[str, str] | None = None
    ) -> None:
        """`elsewhere` says which targets have a name that is missing here, if not only a bench."""
        super().__init__(name)
        vars(self).update(members, _boot=boot, _elsewhere=elsewhere or {})

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        self._boot.refuse(f"{self.__name__}.{name}", self._elsewhere.get(name, ONLY_ON_A_BENCH))

    def __setattr__(self, name: str, _value: object) -> None:
        raise AttributeError(f"'module' object has no attribute {name!r}")
