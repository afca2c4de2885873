"""The two PIO programs. They run at 1 MHz, so a cycle is a microsecond."""

import rp2

TYPE_CHECKING = False
if TYPE_CHECKING:  # on the board, `asm_pio` provides these names
    from rp2.asm_pio_rp2040 import jmp, label, nop, out, pins, set, x, x_dec, y, y_dec

_LOW = rp2.PIO.OUT_LOW  # several go in a tuple, as the manual says; the stubs want a list


@rp2.asm_pio(out_init=(_LOW,) * 5, out_shiftdir=rp2.PIO.SHIFT_RIGHT, autopull=True)  # type: ignore[arg-type]
def pulses() -> None:
    """A word: wait, then set the five pins. Three cycles more than the wait."""
    out(x, 27)
    label("wait")
    jmp(x_dec, "wait")
    out(pins, 5)


@rp2.asm_pio(out_init=_LOW, sideset_init=(_LOW, _LOW), out_shiftdir=rp2.PIO.SHIFT_LEFT, autopull=True)  # type: ignore[arg-type]
def frames() -> None:
    """Four words: wait, shift 96 bits, latch. 202 cycles more than the wait. Side bit 0 clocks, 1 latches."""
    out(x, 32).side(0)
    label("wait")
    jmp(x_dec, "wait").side(0)
    set(x, 2).side(0)
    label("word")
    set(y, 31).side(0)
    label("bit")
    out(pins, 1).side(0)
    jmp(y_dec, "bit").side(1)
    jmp(x_dec, "word").side(0)
    nop().side(2)
