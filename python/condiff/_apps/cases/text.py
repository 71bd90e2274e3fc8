"""Text files, as editors and spreadsheets save them."""

import codecs
import re
from pathlib import Path

_LOOKALIKES = str.maketrans(
    {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "}
)


def read_text(path: Path, most_bytes: int) -> str:
    """Reads a file, and normalises its line ends, spaces and minus signs."""
    if not path.is_file():
        raise ValueError(f"There is no file {path}. Check its name.")
    with path.open("rb") as file:
        content = file.read(most_bytes + 1)
    if len(content) > most_bytes:
        raise ValueError(f"{path} is larger than the limit of {most_bytes:,} bytes.")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError(f"{path} is not plain text. Save it as UTF-8.")
    return re.sub(r"\r+\n|\r", "\n", text).translate(_LOOKALIKES).removesuffix("\x1a")
