"""The MCU's files. A write takes time, and counts only once it is complete."""

from sim.state.part import Part

Files = tuple[tuple[str, bytes], ...]


class Flash(Part):
    def __init__(self, files: Files, tears: bool) -> None:
        self._tears = tears
        self.files = files
        self.unwritten: tuple[tuple[int, str, bytes], ...] = ()  # when each will be complete

    def read(self, name: str) -> bytes | None:
        return (dict(self.files) | {each: content for _, each, content in self.unwritten}).get(name)

    def write(self, done_us: int, name: str, content: bytes) -> None:
        self.unwritten += ((done_us, name, content),)

    def finish(self, now_us: int) -> None:
        while self.unwritten and self.unwritten[0][0] <= now_us:
            self._store(*self.unwritten[0][1:])
            self.unwritten = self.unwritten[1:]

    def interrupt(self) -> None:
        if self.unwritten and self._tears:
            _, name, content = self.unwritten[0]
            self._store(name, _torn(content))
        self.unwritten = ()

    def tear(self) -> None:
        self.files = tuple((name, _torn(content)) for name, content in self.files)

    def _store(self, name: str, content: bytes) -> None:
        self.files = tuple(sorted((dict(self.files) | {name: content}).items()))


def _torn(content: bytes) -> bytes:
    return content[: len(content) // 2]
