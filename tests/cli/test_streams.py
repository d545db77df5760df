import io
import sys

import pytest

from socbench.cli import main
from tests.support import write


def redirected(monkeypatch, *arguments):
    """The bytes that a command writes to a stream that Windows would open."""
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    main(list(arguments), standalone_mode=False)
    stream.flush()
    return stream.buffer.getvalue()


@pytest.fixture
def table():
    write("t.csv", "instance,method,solved,seconds\np,ψ₁ é 法,true,1")
    return "table", "t.csv"


def test_redirected_output_loses_no_character(monkeypatch, table):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    assert "ψ₁ é 法" in redirected(monkeypatch, *table).decode("utf-8")


def test_what_a_chosen_code_page_lacks_is_spelt_out(monkeypatch, table):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert r"psi1 é \u6cd5" in redirected(monkeypatch, *table).decode("cp1252")
    assert b"phi" in redirected(monkeypatch, "list")
