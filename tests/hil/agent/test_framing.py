"""Frames, and the calls that travel in them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hil.agent.caller import Caller, NoReplyError
from hil.framing import LONGEST, Decoder, encode

messages = st.lists(st.none() | st.integers(-(2**40), 2**40) | st.text(max_size=6), max_size=5)


def decode(data):
    decoder = Decoder()
    return [message for byte in data if (message := decoder.feed(byte)) is not None]


@given(st.binary(), messages)
def test_a_message_arrives_whatever_came_before(noise, message):
    assert decode(noise + encode(message))[-1] == message


@given(messages)
def test_a_frame_has_no_control_character(message):
    assert min(encode([*message, "\x03\x04\r<>"])) >= 0x20


def test_no_changed_bit_and_no_lost_byte_goes_unnoticed():
    frame = encode([41, "arm", 0, None, "flip", "Band.speed", 3])
    for index, byte in enumerate(frame):
        for wrong in [b"", *(bytes([byte ^ 1 << bit]) for bit in range(8))]:
            assert decode(frame[:index] + wrong + frame[index + 1 :]) == []


def test_a_frame_has_a_longest_length():
    assert decode(encode(["x" * (LONGEST - 12)]))
    with pytest.raises(ValueError, match="too long"):
        encode(["x" * (LONGEST - 11)])


class Answering:
    """A stream on which each request brings the next of some answers."""

    in_waiting = 1000

    def __init__(self, *answers):
        self._answers, self._data = list(answers), b""

    def write(self, request):
        self._data += self._answers.pop(0)(decode(request)[0])

    def read(self, size):
        data, self._data = self._data, b""
        return data


def test_a_lost_reply_is_asked_for_again_and_telemetry_is_passed_on():
    text = bytearray()
    stream = Answering(
        lambda request: b"000" + encode([request[0] - 1, "ok", "stale"]),
        lambda request: b"00" + encode([request[0], "ok", "fresh"]) + b"01\n",
    )
    assert Caller(stream, 0.1, text.extend).call("read") == "fresh"
    assert text == b"0000001\n"


def test_the_echo_of_a_prompt_is_no_reply():
    with pytest.raises(NoReplyError, match="no reply to 'hello'"):
        Caller(Answering(*[encode] * 3), 0.03).call("hello")


def test_a_lost_port_is_no_reply():
    def unplugged(_request):
        raise OSError("device disconnected")

    with pytest.raises(NoReplyError, match="port is lost"):
        Caller(Answering(unplugged)).call("hello")
