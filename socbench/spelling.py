"""Greek letters and their names, which configs, formulas and columns may use alike."""

import unicodedata

_GREEK = dict(
    zip(
        "τθμαλρσγδφβ",
        "tau theta mu alpha lambda rho sigma gamma delta phi beta".split(),
        strict=True,
    )
)
_LETTERS = {name: letter for letter, name in _GREEK.items()}


def plain(name: str) -> str:
    """A name in lower case with Greek letters spelt out, so that `Φ₅` is `phi5`."""
    lowered = unicodedata.normalize("NFKC", name).strip().lower()
    return "".join(_GREEK.get(letter, letter) for letter in lowered)


def letter_name(text: str) -> str:
    """The name of any one Greek letter, such as ω, which `plain` leaves as it is; or else ""."""
    described = unicodedata.name(text, "") if len(text) == 1 else ""
    return described.split()[-1].lower() if described.startswith("GREEK") else ""


def letter(name: str) -> str:
    """`tau` as τ, and any other name as it is."""
    return _LETTERS.get(name, name)
