"""sigrok sessions (`.sr`), versions 1 and 2, as libsigrok's session_file.c and session_driver.c read them."""

import configparser
import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from hil.captures.model import AnalogChannel, Capture, Channel, LogicChannel, distinct
from safety_analysis.inputs.errors import InputError
from safety_analysis.inputs.text import MEGABYTE

_LOGIC_LIMIT = 4000 * MEGABYTE  # streamed, so this bounds time and not memory
_ANALOG_LIMIT = 200 * MEGABYTE
_CHANGE_LIMIT = 10_000_000
_PIECE_SAMPLES = 1 << 20
_WIDEST_SAMPLE = 16
_RATE = re.compile(r"([0-9]{1,15}(?:\.[0-9]+)?) ?([kmg]?)(?:hz)?")
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}


def read_sigrok(content: bytes, path: Path) -> Capture:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return _Session(archive, path).capture()
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, configparser.Error) as error:
        raise InputError(f"is a damaged sigrok session ({error})", path) from None


class _Session:
    def __init__(self, archive: zipfile.ZipFile, path: Path) -> None:
        self._archive = archive
        self._path = path
        if not {"version", "metadata"} <= set(archive.namelist()):
            raise InputError("is a zip archive, but not a sigrok session", path)
        if (version := self._text("version").strip()) not in ("1", "2"):
            raise InputError(f"is a sigrok session of version {version[:20]!r}; 1 and 2 can be read", path)
        self._device = self._read_device()
        self._rate = self._read_rate()
        self._samples = 0

    def capture(self) -> Capture:
        probes, analogs = self._numbered("probe"), self._numbered("analog")
        names = distinct([*probes.values(), *analogs.values()])
        channels = [
            *self._logic(dict(zip(probes, names, strict=False))),
            *self._analog(dict(zip(analogs, names[len(probes) :], strict=True))),
        ]
        return Capture(self._path, "sigrok", channels, self._samples / self._rate)

    def _text(self, member: str) -> str:
        with self._archive.open(member) as file:
            return file.read(MEGABYTE).decode("utf-8-sig")

    def _read_device(self) -> Mapping[str, str]:
        metadata = configparser.ConfigParser(interpolation=None, delimiters=("=",), strict=False)
        metadata.read_string(self._text("metadata"), "metadata")
        devices = [name for name in metadata.sections() if name.startswith("device ")]
        if len(devices) != 1:
            raise self._error(f"describes {len(devices)} devices in place of one")
        return metadata[devices[0]]

    def _read_rate(self) -> float:
        rate = _RATE.fullmatch(self._device.get("samplerate", "").lower())
        if not rate or float(rate[1]) == 0:
            raise self._error("gives no sample rate, so its times have no unit")
        return float(rate[1]) * _PREFIXES[rate[2]]

    def _numbered(self, key: str) -> dict[int, str]:
        keys = (re.fullmatch(rf"{key}([1-9][0-9]*)", each) for each in self._device)
        return {int(match[1]): self._device[match[0]].replace(r"\s", " ") for match in keys if match}

    def _members(self, base: str, limit: int) -> list[zipfile.ZipInfo]:
        """The one member of that name, or its numbered chunks in order."""
        members = {member.filename: member for member in self._archive.infolist()}
        count = sum(bool(re.fullmatch(rf"{re.escape(base)}-[0-9]+", name)) for name in members)
        names = [f"{base}-{number}" for number in range(1, count + 1)] or [base]
        if missing := [name for name in names if name not in members]:
            raise InputError(f"lacks the samples in {missing[0]!r}", self._path)
        if sum(members[name].file_size for name in names) > limit:
            raise InputError(f"unpacks to more than the limit of {limit / MEGABYTE:g} MB", self._path)
        return [members[name] for name in names]

    def _pieces(self, width: int) -> Iterator[bytes]:
        for member in self._members(self._device.get("capturefile", "logic-1"), _LOGIC_LIMIT):
            with self._archive.open(member) as file:
                while piece := file.read(_PIECE_SAMPLES * width):
                    yield piece

    def _logic(self, probes: Mapping[int, str]) -> Iterator[Channel]:
        if not probes:
            return
        width = int(self._device.get("unitsize", "0"))
        if not max(probes) <= 8 * width <= 8 * _WIDEST_SAMPLE:
            raise self._error(f"unitsize {width} does not fit its {max(probes)} probes")
        indexes, kept, changes = [], [], 0
        for piece in self._pieces(width):
            samples = np.frombuffer(piece, np.uint8).reshape(-1, width)
            changed = np.flatnonzero(np.concatenate(([True], (samples[1:] != samples[:-1]).any(axis=1))))
            indexes.append(changed + self._samples)
            kept.append(samples[changed])
            self._samples += len(samples)
            if (changes := changes + len(changed)) > _CHANGE_LIMIT:
                raise InputError(f"has more than the limit of {_CHANGE_LIMIT:,} changes", self._path)
        if kept:
            times_s, samples = np.concatenate(indexes) / self._rate, np.concatenate(kept)
            for number, name in probes.items():
                byte, bit = divmod(number - 1, 8)
                yield LogicChannel.from_samples(name, times_s, (samples[:, byte] >> bit) & 1)

    def _analog(self, analogs: Mapping[int, str]) -> Iterator[Channel]:
        for number, name in analogs.items():
            members = self._members(f"analog-1-{number}", _ANALOG_LIMIT // len(analogs))
            values = np.frombuffer(b"".join(map(self._archive.read, members)), "<f4").astype(np.float64)
            self._samples = max(self._samples, len(values))
            valid = np.flatnonzero(np.isfinite(values))
            if len(valid):
                yield AnalogChannel(name, valid / self._rate, values[valid])

    def _error(self, cause: str) -> InputError:
        return InputError(cause, self._path, "metadata")
