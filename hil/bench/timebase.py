"""Between a script's time and the stimulus board's, which begins earlier and waits for slow boards."""

from dataclasses import dataclass

from hil.stimulus.levels import Changes, tidied


@dataclass(frozen=True)
class Timebase:
    lead_us: int = 0
    """The board's time when the script begins."""
    pauses: tuple[tuple[int, int], ...] = ()
    """In order: a time just after which the script stands still, and for how long."""

    def to_board(self, at_us: int) -> int:
        return self.lead_us + at_us + sum(lasts_us for after_us, lasts_us in self.pauses if after_us < at_us)

    def to_script(self, board_us: int) -> int:
        """All that comes before the script is at its time 0."""
        at_us = board_us - self.lead_us
        for after_us, lasts_us in self.pauses:
            if at_us > after_us:
                at_us = max(after_us, at_us - lasts_us)
        return max(0, at_us)

    def on_board(self, changes: Changes) -> Changes:
        return [(self.to_board(at_us), level) for at_us, level in changes]

    def in_script(self, changes: Changes) -> Changes:
        return tidied((self.to_script(at_us), level) for at_us, level in changes)
