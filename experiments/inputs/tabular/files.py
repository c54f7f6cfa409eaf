"""A user's file as bytes: size limits, packing, and text in any encoding."""

import bz2
import codecs
import gzip
import hashlib
import io
import lzma
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.inputs import limits
from experiments.inputs.reading import Reading, refusal, some

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = (*(f"cp{page}" for page in range(1250, 1258)), "cp932", "cp949", "gb18030", "big5")
_PACKED: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_NOT_DATA = re.compile(
    r"/$|(^|/)(\.|__MACOSX|read_?me|licen[cs]e|documentation|term\.|thumbs\.db)"
    r"|\.(html?|pdf|docx?|md|toml|png)$",
    re.IGNORECASE,
)
_BLOCK = 2**24
_OTHER_PACKING = {
    rb"7z\xbc\xaf": "7z",
    rb"Rar!\x1a": "RAR",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"(?s).{257}ustar[ \x00]": "tar",
}
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_OTHER_METHODS = {9: "Deflate64", 93: "Zstandard", 95: "xz", 98: "PPMd"}


@dataclass(frozen=True)
class File:
    name: str  # as messages give it
    data: bytes

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))

    @property
    def is_frame(self) -> bool:
        return self.data.startswith(b"PAR1") and self.data.endswith(b"PAR1")


def open_file(reading: Reading, key: str, path: Path) -> File:
    """Read the file that `case.<key>` names, and record its hash."""
    try:
        if path.is_dir():
            raise refusal(f"this is a folder; case.{key} must name a file", str(path))
        if path.stat().st_size > limits.FILE_BYTES:
            size, most = limits.size_text(path.stat().st_size), limits.size_text(limits.FILE_BYTES)
            raise refusal(f"the file has {size}, over the limit of {most}", path.name)
        with path.open("rb") as stream:
            # A pipe has no size, so the limit has to bound the read too.
            data = stream.read(path.stat().st_size or limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise refusal(f"the {key} file does not exist", str(path)) from None
    except (OSError, ValueError) as error:
        raise refusal(f"the {key} file cannot be read ({error})", str(path)) from None
    reading.hashes[key] = hashlib.sha256(data).hexdigest()
    for _ in range(2):  # an archive may hold a packed file
        data = _unpack(data, key, path.name)
    if len(data) > limits.FILE_BYTES:
        raise refusal(f"the file is over the limit of {limits.size_text(limits.FILE_BYTES)}", path.name)
    if File(path.name, data).is_frame:
        from experiments.inputs.tabular.frames import frame_name

        return File(frame_name(data, path.name), data)
    return File(path.name, data)


def _unpack(data: bytes, key: str, name: str) -> bytes:
    for mark, packing in _OTHER_PACKING.items():
        if re.match(mark, data):
            raise refusal(f"this is a {packing} archive, which is not read; unpack it first", name)
    if data.startswith(b"PK\x03\x04") and not zipfile.is_zipfile(io.BytesIO(data)):
        message = "this zip file or workbook is cut short: its end is missing; download or copy it again"
        raise refusal(message, name)
    try:
        for mark, opener in _PACKED.items():
            if re.match(mark, data):
                return _read_packed(lambda: opener(io.BytesIO(data)), name)  # noqa: B023
        if data.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(data)):
            archive = zipfile.ZipFile(io.BytesIO(data))
            if not any(member.startswith("xl/") or member == "content.xml" for member in archive.namelist()):
                member = _member(archive, key, name)
                _check_member(archive.getinfo(member), name)
                return _read_packed(lambda: archive.open(member), name, archive.getinfo(member).file_size)
    except EOFError:
        message = "the packed file is damaged: it is cut short; download or copy it again"
        raise refusal(message, name) from None
    except (
        OSError,
        ValueError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise refusal(f"the packed file is damaged ({error})", name) from None
    return data


def _check_member(member: zipfile.ZipInfo, name: str) -> None:
    if member.flag_bits & 1:
        raise refusal(f"{member.filename} in the zip file has a password; unpack it first", name)
    if member.compress_type not in _ZIP_METHODS:
        method = _OTHER_METHODS.get(member.compress_type, f"method {member.compress_type}")
        raise refusal(f"{member.filename} is packed with {method}, which is not read; unpack it first", name)


def _read_packed(opener: Callable[[], Any], name: str, size: int = 0) -> bytes:
    """Unless the size is declared it is measured first, so that a refusal takes no memory."""
    if not size:
        with opener() as stream:
            while size <= limits.FILE_BYTES and (block := stream.read(_BLOCK)):
                size += len(block)
    if size > limits.FILE_BYTES:
        raise refusal(f"unpacked, the file is over the limit of {limits.size_text(limits.FILE_BYTES)}", name)
    with opener() as stream, io.BytesIO() as whole:
        shutil.copyfileobj(stream, whole, _BLOCK)
        return whole.getvalue()


def _member(archive: zipfile.ZipFile, key: str, name: str) -> str:
    """The file named after the table, or else the only one that is not documentation."""
    # Some tools write paths with backslashes, or from "./".
    paths = {
        member: re.sub(r"(?<![^/])\.\.?/", "", member.replace("\\", "/")) for member in archive.namelist()
    }
    members = [member for member, path in paths.items() if path and not _NOT_DATA.search(path)]
    named = [
        member for member in members if paths[member].rsplit("/")[-1].lower().startswith(key.rstrip("s"))
    ]
    if len(named or members) != 1:
        held = f"{some(named or members)}; name one of them {key}, or unpack it" if members else "no table"
        raise refusal(f"the zip file holds {held}", name)
    return (named or members)[0]


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or UTF-16's pattern of zero bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > max(len(head) // 4, 4 * head[1 - start :: 2].count(0)):
            return encoding
    return None


def as_utf8(reading: Reading, file: File) -> bytes:
    """The file's text in UTF-8, without a byte-order mark."""
    encoding = marked_encoding(file.data)
    if encoding is None:
        if file.data.isascii() or _decodes(file.data, "utf-8"):
            return file.data
        if reading.settings.encoding is None and _mostly_utf8(file.data):
            return _mend_stray_bytes(reading, file)
        encoding = reading.settings.encoding or _guess_code_page(reading, file)
    try:
        return file.data.decode(encoding).lstrip("\ufeff").encode()
    except LookupError:
        raise refusal(f"{encoding!r} is not a known encoding; try cp1252", column="case.encoding") from None
    except UnicodeDecodeError as error:
        row = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
        raise refusal(
            f"the text is not valid {encoding}; save the file again as UTF-8", file.name, row
        ) from None


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _mostly_utf8(data: bytes) -> bool:
    text = data[:_BLOCK].decode(errors="replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray > stray


def _mend_stray_bytes(reading: Reading, file: File) -> bytes:
    """UTF-8 into which another editor has put a few Western letters."""
    reading.notes.append(f"{file.name} is UTF-8 but for a few bytes, which were read as cp1252.")
    text = file.data.decode(errors="surrogateescape")
    return re.sub(
        "[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), text
    ).encode()


def _guess_code_page(reading: Reading, file: File) -> str:
    sample = b"\n".join([line for line in file.data[:_BLOCK].splitlines() if not line.isascii()][:200])
    candidates = ["cp1252", "latin-1"]
    # Scattered accents fit many code pages equally well, and the Western one is by far the likeliest.
    if re.search(rb"[\x80-\xff]{3}", sample) or not _decodes(sample, "cp1252"):
        from charset_normalizer import from_bytes

        candidates[:0] = [match.encoding for match in from_bytes(sample, cp_isolation=list(_CODE_PAGES))]
    encoding = next(name for name in candidates if _decodes(file.data, name))
    reading.notes.append(
        f"{file.name} is not UTF-8 and was read as {encoding}; if names look wrong, set case.encoding."
    )
    return encoding
