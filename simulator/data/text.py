"""From a path to text: size limits, compression and encodings. Needs no pandas."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import tomllib
import warnings
import zipfile
import zlib
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ...models.errors import InputError, unknown
from ..reporting.nesting import MAX_DEPTH, is_too_deep
from ..reporting.ownership import check_input
from .examples import find_input
from .vocabulary import KNOWN, fold, tidy

FilePath = str | os.PathLike[str]

MAX_TEXT_BYTES = 20_000_000
MAX_TABLE_BYTES = 2_000_000_000
MAX_EXPANSION = 200
"""Times its own size that a compressed file may unpack to, once past ``MAX_TEXT_BYTES``."""

_BLOCK = 1 << 22
_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950")
_KEY_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])(?:[^\S\n]*+{_KEY_PART}[^\S\n]*+\.){{{MAX_DEPTH}}}", re.M)
_TYPOGRAPHIC_QUOTES = re.compile("[“”„‘’]")


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """A text file in any common encoding, with ``\\n`` ending its lines. A guess is warned of."""
    content, found = to_utf8(read_bytes(path, MAX_TEXT_BYTES), str(path), encoding)
    text = content.decode().replace("\r\n", "\n").replace("\r", "\n")
    if not encoding and (not found.startswith("utf") or "\ufffd" in text):
        doubt = "holds damaged letters" if found.startswith("utf") else f"was read as {found} text"
        advice = f"{path} {doubt}. If its words look wrong, correct them and save it as UTF-8."
        warnings.warn(advice, UnicodeWarning, stacklevel=1)
    return text


def read_toml(path: FilePath) -> dict[str, Any]:
    """A TOML file. A syntax error names its line and shows it."""
    text = re.sub(r"\A\s*```\w*(\n.*\n)```\s*\Z", r"\1", read_text(path), flags=re.DOTALL)
    if long_key := _LONG_KEY.search(text):  # parsing takes time as the square of its length
        line = text.count("\n", 0, long_key.start()) + 1
        raise _too_deep(f"{path}, line {line}")
    tables = _parse_toml(text, path)
    if is_too_deep(tables, levels=lambda key: 1 + key.count(".")):  # overrides split their keys
        raise _too_deep(path)
    return tables


def _too_deep(place: FilePath) -> InputError:
    return InputError(
        f"{place}: its keys, tables or lists are nested too deeply, beyond the limit of "
        f"{MAX_DEPTH} levels. Check that it is the right file."
    )


def _parse_toml(text: str, path: FilePath) -> dict[str, Any]:
    try:
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        return tomllib.loads(tidy(text))  # text pasted from a web page brings no-break spaces
    except RecursionError:
        raise _too_deep(path) from None
    except ValueError as error:
        cause, _, place = str(error).partition(" (at ")
        lines = text.rstrip().split("\n")
        found = re.match(r"line (\d+)", place)
        number = min(int(found[1]), len(lines)) if found else len(lines)
        line = lines[number - 1].strip()
        raise InputError(
            f"{path}, line {number}: not valid TOML ({cause[:1].lower()}{cause[1:120]}) in "
            f"'{line[:80]}'. {_toml_fix(line, cause)}"
        ) from None


def _toml_fix(line: str, cause: str) -> str:
    if "=" not in line and "Expected '='" in cause and re.search(r"\w[,;\t]\w", line):
        return "This looks like a table of data, but a TOML file of key = value lines is needed."
    if "overwrite" in cause or "twice" in cause:
        return "This name is set twice; keep one."
    if _TYPOGRAPHIC_QUOTES.search(line):
        return 'Use straight quotes (").'
    if "\\" in line:
        return "Write a path with forward slashes, or between single quotes."
    if re.search(r"=\s*[-+]?([\d.]+\s*%|\d+,\d|\.\d)", line):
        return "Write numbers like 0.05 or 1000, with no comma or percent sign."
    return 'Write key = value, with text in "quotes" and true or false in lower case.'


def read_bytes(path: FilePath, limit: int = MAX_TABLE_BYTES) -> bytes:
    """The content of a file, unpacked if it is gzip, bzip2, xz or a zip of one file."""
    if re.match(r"(https?|ftp|s3):/", str(path)):
        raise InputError(f"{path} is a web address. Download the file and give its path.")
    try:
        file = find_input(path)
        if file.is_dir() or file.is_char_device() or file.is_block_device():
            raise InputError(f"{path} is a folder or a device. Give the name of a file.")
        if file.stat().st_size > limit:
            raise _too_large(path, limit)
        check_input(file)
        with file.open("rb") as stream:
            content = stream.read() if file.is_file() else _read_up_to(stream, limit, path)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.{_nearest_file(file)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except RuntimeError:
        raise InputError(f"{path}: no such home folder. Give the full path.") from None
    try:
        source = io.BytesIO(content)
        packed = _open_packed(source, path)
        if packed is None:
            return content
        return _read_up_to(packed, limit, f"{path}, once unpacked,", source)
    except (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile):
        raise InputError(
            f"{path} is a damaged, incomplete or locked archive. Download or export it again."
        ) from None


def check_expansion(name: FilePath, unpacked: int, packed: int) -> None:
    """Refuse a small file that expands greatly. Both sizes are in bytes."""
    if unpacked > max(MAX_TEXT_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"{name} is beyond the limit of {MAX_EXPANSION} times its packed size, or "
            f"{MAX_TEXT_BYTES // 10**6} MB if that is more. Check that it is the right file, and "
            "if so give it as plain text, such as CSV."
        )


def _open_packed(source: io.BytesIO, path: FilePath) -> Any:
    content = source.getvalue()
    for magic, library in ((b"\x1f\x8b", gzip), (b"\xfd7zXZ\0", lzma)):
        if content.startswith(magic):
            return library.open(source)
    if re.match(rb"BZh\d1AY", content):
        return bz2.open(source)
    if not content.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(source)
    members = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/", n)]
    if {"[Content_Types].xml", "mimetype"} & set(members):
        return None  # a workbook
    if len(members) != 1:
        raise InputError(f"{path} holds {len(members)} files. Unpack it and name the one to read.")
    check_expansion(f"{path}, once unpacked,", archive.getinfo(members[0]).file_size, len(content))
    return archive.open(members[0])


def _read_up_to(stream: Any, limit: int, name: FilePath, packed: io.BytesIO | None = None) -> bytes:
    """Expansion is judged on what has been read so far, so that a refusal comes early."""
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        content.write(block)
        if content.tell() > limit:
            raise _too_large(name, limit)
        if packed:
            check_expansion(name, content.tell(), packed.tell())
    return content.getvalue()


def _too_large(name: FilePath, limit: int) -> InputError:
    return InputError(
        f"{name} is larger than the limit of {limit // 10**6:,} MB. "
        "Check that it is the right file, or split it."
    )


def _nearest_file(file: Path) -> str:
    try:
        nearest = get_close_matches(file.name, [p.name for p in file.parent.iterdir()], 1, 0.75)
    except OSError:
        nearest = []
    if nearest:
        return f" Did you mean '{file.with_name(nearest[0])}'?"
    if not file.suffix and len(file.parts) == 1:
        return " Check the path, or see 'aftershock list' for examples such as sample:sp500."
    return " Check the path."


def to_utf8(content: bytes, source: str, encoding: str | None = None) -> tuple[bytes, str]:
    """The content as UTF-8 with no byte-order mark, and the encoding that it had."""
    guessed, encoding = not encoding, encoding or _detect(content)
    errors = "replace" if guessed and encoding == "utf-8" else "strict"
    try:
        if not (encoding == "utf-8" and content.isascii()):
            content = content.decode(encoding, errors).lstrip("\ufeff").encode()
    except LookupError:
        known = ("utf-8", "utf-16", "latin-1", *_CODE_PAGES)
        raise InputError(f"{source}: {unknown('encoding', encoding, known)}") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{source}, line {line}: not {encoding} text. Save it as UTF-8, or set `encoding`."
        ) from None
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", content[:4096])) > 8:
        raise InputError(f"{source} is not text, or is damaged. Export it again as UTF-8 text.")
    if (zero := content.find(b"\0")) >= 0:
        line = content.count(b"\n", 0, zero) + 1
        raise InputError(f"{source}, line {line}: a zero byte, so it is damaged. Export it again.")
    return content.rstrip(b"\x1a"), encoding


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    try:
        content.isascii() or content.decode()
    except UnicodeDecodeError as error:
        start = max(0, error.start - 100_000)
        lines = content[start : start + 200_000].splitlines()
        sample = b"\n".join([line for line in lines if not line.isascii()][:100])
        text = sample.decode(errors="replace")
        strays = text.count("\ufffd")
        if 3 * strays >= sum(not letter.isascii() for letter in text):
            return _code_page(sample)
    return "utf-8"  # perhaps with a stray byte, which shows as a replacement character


def _code_page(sample: bytes) -> str:
    """The code page that spells most known column names, else the likeliest by its letters."""
    hits = {}
    for page in _CODE_PAGES:
        try:
            words = re.findall(r"\w+", sample.decode(page))
        except UnicodeDecodeError:
            continue
        hits[page] = sum(fold(word) in KNOWN for word in words if not word.isascii())
    if any(hits.values()):
        return max(hits, key=hits.__getitem__)
    # Statistics mislead on a few accents among plain letters, which nearly always mean Western.
    if "cp1252" in hits and not re.search(rb"[\x80-\xff]{3}|[\x81-\x90].[\x81-\x9f]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(hits)).best() if hits else None
    return best.encoding if best else next(iter(hits), "latin-1")
