import binascii

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.firmware.units.parts import load

SEED = 0x1234
fields = st.tuples(st.integers(0, 127), st.integers(0, 127), st.integers(-8192, 8191))


def written(header, sequence, speed, seed=SEED):
    """A frame as docs/firmware.md defines it, with the standard library's CRC."""
    head = bytes([0x80 | header, sequence, *divmod(speed % 2**14, 128)])
    crc = binascii.crc_hqx(head, seed)
    return head + bytes([crc >> 14, *divmod(crc % 2**14, 128)])


def parsed(*chunks, seed=SEED):
    """The fields of the last sound frame of each chunk that has one."""
    parser = load("frame.Parser")()
    found = []
    for chunk in chunks:
        if parser.feed(bytearray(chunk + b"\xff"), len(chunk), seed):  # what lies beyond the count is stale
            found.append((parser.header, parser.sequence, parser.speed))
    return found


@pytest.mark.parametrize("sent", [(0, 0, 0), (127, 127, -1), (0x45, 3, 8191), (2, 64, -8192), (9, 77, 1150)])
def test_frames_are_written_and_read_as_documented(sent):
    frame = bytearray(7)
    load("frame").pack(frame, *sent, SEED)
    assert frame == written(*sent)
    assert parsed(frame) == parsed(*(bytes([byte]) for byte in frame)) == [sent]


def test_fields_that_are_too_wide_never_put_a_second_start_into_a_frame():
    frame = bytearray(7)
    load("frame").pack(frame, -1, -1, -1, SEED)
    assert frame == written(127, 127, -1)


def test_no_frame_with_one_or_two_bits_changed_is_taken():
    frame = int.from_bytes(written(0x41, 17, 1000))
    errors = {1 << one | 1 << other for one in range(56) for other in range(56)}
    assert parsed(*((frame ^ error).to_bytes(7) + b"\x80" for error in errors)) == []


def test_a_frame_of_another_build_is_not_taken():
    assert parsed(written(1, 2, 3, seed=SEED + 1)) == []


def test_a_frame_is_taken_once_and_only_from_its_start():
    frame = written(0, 2, 3)
    assert parsed(frame, b"\x00", frame[1:], frame[:6]) == [(0, 2, 3)]


def test_a_corrupt_fill_count_waits_for_the_next_start():
    parser = load("frame.Parser")()
    frame = bytearray(written(1, 2, 3))
    assert parser.feed(frame, 7, SEED)
    parser.filled = -100
    assert not parser.feed(frame[1:], 6, SEED)
    assert parser.feed(frame, 7, SEED)


@given(st.binary(max_size=60), fields, st.integers(0, 70))
def test_the_parser_survives_arbitrary_bytes_and_finds_the_next_frame_wherever_it_is_cut(noise, sent, cut):
    stream = noise + written(*sent)
    assert parsed(stream[:cut], stream[cut:])[-1] == sent


@given(st.lists(st.binary(max_size=9) | fields.map(lambda sent: written(*sent)), max_size=8))
def test_the_parser_takes_from_arbitrary_bytes_only_frames_that_are_in_them(pieces):
    for found in parsed(*pieces):
        assert written(*found) in b"".join(pieces)
