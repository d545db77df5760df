import contextlib
import gzip
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import io, sparse

import socbench
from socbench import InputError, Unsupported, limits
from socbench.problems.maps import dense
from socbench.problems.readers.arrays import read_array
from tests.support import DATA, index, needs_data, write

# The variables are f, l, the cone (t, u) and the rotated cone (p, q, r). With f = −2, l = 0, u = 3,
# q = 1 and r = 4, the least t is 3 and the least p is 4²/2, so f + l + t + p is 9.
A = np.eye(7)[[0, 3, 5, 6]]
SEDUMI = {"b": [-2, 3, 1, 4], "c": [1, 1, 1, 0, 1, 0, 0], "K": {"f": 1, "l": 1, "q": 2, "r": 3}}


@pytest.mark.parametrize(
    "changes",
    [
        {"A": A},
        {"At": sparse.csc_array(A.T), "b": sparse.csc_array([[-2.0], [3], [1], [4]])},
        {
            "A": A.T.astype(">f8"),
            "c": np.array(SEDUMI["c"], "uint8"),
            "b": np.array(SEDUMI["b"], "int16"),
        },
        {"A": A, "K": SEDUMI["K"] | {"s": 0, "xcomplex": [], "q": [0, 2]}},
    ],
)
@pytest.mark.parametrize("packed", [False, True])
def test_sedumi_blocks_in_every_spelling(changes, packed):
    io.savemat("p.mat", SEDUMI | changes)
    Path("p.mat.gz").write_bytes(gzip.compress(Path("p.mat").read_bytes()))
    solution = socbench.solve(socbench.read("p.mat.gz" if packed else "p.mat"), accuracy=1e-9)
    assert solution.objective == pytest.approx(9)
    assert_allclose(solution.x, [-2, 0, 3, 3, 8, 1, 4], atol=1e-7)
    assert_allclose(solution.y, [1, 1, -8, 4], atol=1e-3)


def test_small_integer_sizes_do_not_wrap_round():
    K = {"q": np.array([200, 100], "uint8")}
    io.savemat("p.mat", {"A": np.ones((1, 300)), "b": 1, "c": 0, "K": K})
    assert socbench.read("p.mat").n == 300


@pytest.mark.parametrize(
    ("changes", "kind", "cause"),
    [
        ({"K": {"l": 3, "s": 2}}, Unsupported, "semidefinite"),
        ({"K": {"l": 7, "xcomplex": 1}}, Unsupported, "xcomplex"),
        ({"K": {"l": 6}}, InputError, "6 variables, but A has 7"),
        ({"K": {"q": [3.5, 3.5]}}, InputError, "whole numbers"),
        ({"K": {"l": 1e12}}, InputError, "limit"),
        ({"K": 7}, InputError, "not a struct"),
        ({"b": [1, 2]}, InputError, "b has 2 entries"),
        ({"c": [np.inf] * 7}, InputError, "infinite"),
    ],
)
def test_bad_sedumi_files_are_refused_by_name(changes, kind, cause):
    io.savemat("p.mat", SEDUMI | {"A": A} | changes)
    with pytest.raises(kind, match=rf"^p\.mat: .*{cause}"):
        socbench.read("p.mat")


def test_bombs_are_refused_before_they_are_unpacked(monkeypatch):
    header = b"MATLAB 5.0".ljust(124) + b"\x00\x01IM"
    packed = zlib.compress(struct.pack("<II", 14, 2**31))
    Path("big.mat").write_bytes(header + struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(InputError, match="decompressed bytes is over the limit"):
        socbench.read("big.mat")
    monkeypatch.setattr(limits, "FILE_BYTES", 10**6)
    Path("big.cbf.gz").write_bytes(gzip.compress(bytes(2 * 10**6)))
    with pytest.raises(InputError, match="decompressed bytes is over the limit"):
        socbench.read("big.cbf.gz")


# max 10 − x₀ + x₁ + x₂ − x₃, with x₁ ≤ 0, x₂ = 0, x₃ ≥ |x₄|, x₄ = 3, x₁ + 1 ≤ 0 and 2·x₀·1 ≥ 4².
CBF = """\
# A comment
VER
3

OBJSENSE
MAX

VAR
5 4
F 1
L- 1
L= 1
Q 2

CON
6 4
QR 3
F 1
L- 1
L= 1

OBJACOORD
4
0 -1
1 1
2 1
3 -1

OBJBCOORD
10

ACOORD
4
0 0 1.0
3 0 77
4 1 1
5 4 1e0

BCOORD
4
1 1
2 4
4 1
5 -3
"""


@pytest.mark.parametrize(
    "text", [CBF, CBF.replace("\n", "\r\n"), "\ufeff" + CBF + "CHANGE\nOBJBCOORD\n0\n"]
)
def test_cbf_in_its_own_sense_and_variables(text):
    solution = socbench.solve(socbench.read(write("p.cbf", text)), accuracy=1e-9)
    assert solution.objective == pytest.approx(10 - 8 - 1 - 3)
    assert_allclose(solution.x, [8, -1, 0, 3, 3], atol=1e-7)
    assert_allclose(solution.y, [1, 8, -4, 0, -1, 1], atol=1e-3)
    assert ("CHANGE" in text) == ("CHANGE" in solution.row["message"])


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("VER\n3", "VER\n9", 3, "version 9"),
        ("MAX", "MOST", 6, "MIN or MAX"),
        ("5 4\nF", "6 4\nF", 9, "add up to 5"),
        ("5 4\nF", "99999999999 4\nF", 9, "limit"),
        ("Q 2", "W 2", 13, "unknown cone"),
        ("Q 2", "EXP 2", 13, "exponential"),
        ("Q 2", "@0:POW 2", 13, "power"),
        ("OBJBCOORD\n10", "INT\n1\n0", 29, "integer"),
        ("OBJBCOORD\n10", "PSDCON\n1\n2", 29, "semidefinite"),
        ("OBJBCOORD", "OBJBCORD", 29, "did you mean 'OBJBCOORD'"),
        ("3 0 77", "0 0 77", 35, "repeated"),
        ("3 0 77", "6 0 77", 35, "out of range"),
        ("3 0 77", "3 0 7,7", 35, "expected one of the 4 entries"),
        ("3 0 77", "3 0 nan", 35, "not finite"),
        ("ACOORD\n4\n0 0", "ACOORD\n3\n0 0", 37, "count above too small"),
        ("5 -3\n", "", 43, "ends before"),
    ],
)
def test_a_broken_cbf_file_gets_its_line(old, new, line, cause):
    with pytest.raises(InputError, match=rf"^p\.cbf:{line}: .*{cause}"):
        socbench.read(write("p.cbf", CBF.replace(old, new)))


JUNK = st.sampled_from(
    ["", "-1", "0", "0 0", "9" * 30, "1e999", "x", "\x00", "CON", "VAR", "QR 1", "1 1 1 1", "é"]
)


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.integers(0, 43), st.integers(0, 3), JUNK), min_size=1, max_size=3))
def test_damaged_cbf_is_read_or_refused_with_a_line(damage):
    lines = [line.split() for line in CBF.splitlines()]
    for line, word, junk in damage:
        lines[line][word : word + 1 if word < 3 else None] = [junk]
    path = write("p.cbf", "\n".join(map(" ".join, lines)))
    try:
        problem = socbench.read(path)
    except InputError as error:
        assert str(error).split(":")[1].isdigit()
    else:
        assert np.isfinite(problem.A.data).all()


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 200), st.binary(max_size=4))
def test_damaged_gzip_never_reads_as_another_problem(place, junk):
    packed = gzip.compress(CBF.encode(), mtime=0)
    Path("p.cbf.gz").write_bytes(packed[:place] + junk + packed[place + 4 :])
    with contextlib.suppress(InputError):
        assert_array_equal(socbench.read("p.cbf.gz").b, socbench.read(write("p.cbf", CBF)).b)


@needs_data
def test_real_files_with_other_cones_are_refused_by_name():
    for entry in index("cbf"):
        if entry["status"].startswith("unsupported"):
            with pytest.raises(Unsupported, match=rf":\d+: .*{entry['status'].split()[1]}"):
                socbench.read(DATA / "cbf" / entry["file"])
    with pytest.raises(Unsupported, match="semidefinite"):
        socbench.read(DATA / "dimacs" / "filter48_socp.mat.gz")


M = np.array([[1.5, -2], [0, 1234.5]])


@pytest.mark.parametrize(
    ("name", "save"),
    [
        ("M.npy", lambda name: np.save(name, M)),
        ("M.npz", lambda name: np.savez(name, q=[1, 2], M=M)),
        ("M.npz", lambda name: sparse.save_npz(name, sparse.coo_array(M))),
        ("M.mat", lambda name: io.savemat(name, {"anything": sparse.csc_array(M)})),
        ("M.mtx", lambda name: io.mmwrite(name, sparse.coo_array(M))),
        ("M.mtx", lambda name: io.mmwrite(name, M)),
        ("M.txt", lambda name: np.savetxt(name, M, header="from 2 runs")),
    ],
)
def test_matrix_formats(name, save):
    save(name)
    assert_array_equal(dense(read_array(Path(name), "M", (2, 2))), M)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2\n0,1234.5",
        "1,5;-2\r\n0;1.234,5\r\n",
        'Matrix für Test 2\n\na,b,\n1.5, -2,\n,,\n0,"1,234.5",\n\n',
        "sep=;\n;1,5;-2\n;0;1,2345E+03\n",
        "1,5\t-2\r0\t1234,5\r",
        "  1.5   -2\n  0  1234.5\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
def test_csv_as_spreadsheets_save_it(text, encoding):
    Path("M.csv").write_bytes(text.encode(encoding))
    assert_array_equal(read_array(Path("M.csv"), "M", (2, 2)), M)


@pytest.mark.parametrize("text", ["1,5\n-2,25\n", "1.5,-2.25", "q\n1.5\n-2.25", "1,5;-2,25"])
def test_a_vector_is_a_row_or_a_column(text):
    assert_array_equal(read_array(write("q.csv", text), "q", (2,)), [1.5, -2.25])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1;1.234\n2;3", r"M\.csv:1: .*thousands"),
        ("1,5;2\n3.5;4", r"M\.csv:2: .*different decimal marks"),
        ("1,2\n3,x", r"M\.csv:2: entry 2"),
        ("1,2\n3,NaN", r"M\.csv:2: entry 2"),
        ("1,2\n3", r"M\.csv:2: 1 entries"),
        ("0,1\n1,2\n3,4", "3 × 2, but 2 × 2"),
        ("", "no numbers"),
    ],
)
def test_doubtful_csv_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read_array(write("M.csv", text), "M", (2, 2))


def test_matrix_market_as_fortran_writes_it():
    path = write("q.mtx", "%%MatrixMarket matrix array real general\n% q\n2 1\n1.5D+02\n\n 2.5d-1 ")
    assert_array_equal(read_array(Path(path), "q", (2,)), [150, 0.25])


@pytest.mark.parametrize(
    ("header", "body"),
    [
        ("array real", "2 1\n1\n1,5"),
        ("array real", "2 1\n1\n1 5"),
        ("array integer", "2 1\n1\n1.5"),
        ("coordinate real", "2 1 2\n1 1 1\n2 1 1.5x"),
    ],
)
def test_matrix_market_numbers_are_never_cut_short(header, body):
    path = write("q.mtx", f"%%MatrixMarket matrix {header} general\n{body}\n")
    with pytest.raises(InputError, match=r"q\.mtx:4: "):
        read_array(Path(path), "q", (2,))


def test_a_damaged_mat_file_never_crashes_the_process():
    io.savemat("M.mat", {"M": sparse.eye_array(2, format="csc"), "K": {"q": 2}})
    sound, refused = Path("M.mat").read_bytes(), 0
    for place in range(128, len(sound)):
        for byte in (0, 14, 175):
            Path("M.mat").write_bytes(sound[:place] + bytes([byte]) + sound[place + 1 :])
            try:
                assert read_array(Path("M.mat"), "M", (2, 2)).shape == (2, 2)
            except InputError:
                refused += 1
    assert refused > 100


def test_a_damaged_sparse_vector_is_refused():
    q = sparse.csc_array(np.ones((2, 1)))
    q.indices[1] = 10**9
    with pytest.raises(InputError, match="q is a damaged sparse matrix"):
        socbench.soclcp(np.eye(2), q, [2])


def test_a_pickle_is_never_loaded():
    np.save("M.npy", np.array([{}], dtype=object))
    with pytest.raises(InputError, match=r"M\.npy"):
        read_array(Path("M.npy"), "M", (1, 1))
