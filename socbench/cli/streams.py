"""Standard output and error that take any character, as Windows's code pages do not."""

import codecs
import io
import os
import sys
import unicodedata

from socbench.spelling import letter_name

_IN_ASCII = {"−": "-", "–": "-", "×": "x", "†": "+", "≤": "<=", "≥": ">=", "‖": "||", "∞": "inf"}


def allow_any_text() -> None:
    """Redirected output is UTF-8, unless PYTHONIOENCODING says otherwise.

    What another encoding lacks is spelt out in ASCII.
    """
    codecs.register_error("spell_out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            is_chosen = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=None if is_chosen else "utf-8", errors="spell_out")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    plain = unicodedata.normalize("NFKC", character)  # ₁ is 1, and ᵀ is T.
    escaped = plain.encode("ascii", "backslashreplace").decode()
    return _IN_ASCII.get(plain) or letter_name(plain) or escaped
