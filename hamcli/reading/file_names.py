"""Find a file by a name that was typed on another system."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

_CODE_PAGES = ("cp1252", "cp850", "cp1250", "cp1251", "mac_roman", "cp932", "gbk", "cp949")


def _spellings(name: str) -> list[str]:
    """The name, or what its bytes say in each code page if they are not UTF-8."""
    if name.isascii():
        return [name]
    content, found = name.encode("utf-8", "surrogateescape"), []
    for encoding in ("utf-8", *_CODE_PAGES):
        with suppress(UnicodeDecodeError):
            found.append(content.decode(encoding))
            if encoding == "utf-8":
                break
    return found


def _folded(name: str) -> str:
    if name.isascii():
        return name.lower()
    import unicodedata

    return unicodedata.normalize("NFC", name).lower()


def _entries(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))
    except (OSError, ValueError):
        return []


def _follow(path: Path, parts: tuple[str, ...]) -> list[Path]:
    if not parts:
        return [path] if os.path.isfile(path) else []
    if os.path.exists(path / parts[0]):
        return _follow(path / parts[0], parts[1:])
    wanted = _folded(parts[0])
    alike = [entry for entry in _entries(path) if wanted in map(_folded, _spellings(entry))]
    return [found for entry in alike for found in _follow(path / entry, parts[1:])]


def candidates(folder: Path, name: str) -> list[Path]:
    """The file of that name; or else all that differ from it in slashes, letter case or the coding of accents."""
    if os.path.isfile(folder / name):
        return [folder / name]
    routes = (Path(spelling.replace("\\", "/")).parts for spelling in _spellings(name))
    return sorted({path for parts in routes if len(parts) < 100 for path in _follow(folder, parts)})


def advice(folder: Path, name: str) -> str:
    """To follow the news that a file was not found."""
    if len(alike := candidates(folder, name)) > 1:
        return f"; it could be {' or '.join(path.name for path in alike)}, so spell it exactly"
    if os.path.isdir(folder / name):
        return "; that is a folder"
    if renamed := candidates(folder, f"{name}.txt") + candidates(folder, f"{name}.csv"):
        return f"; an editor may have saved it as {renamed[0].name}"
    return ""
