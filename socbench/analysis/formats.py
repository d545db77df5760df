"""A table as Markdown, CSV or LaTeX. Users' text stays text in each."""

import math
import re
import unicodedata
from collections.abc import Callable

from tabulate import tabulate

from socbench.analysis.experiment import shown, symbol
from socbench.analysis.tables import Cell, Metric, Table
from socbench.text_files import csv_line


def number(value: float, column: str = "") -> str:
    if not math.isfinite(value):
        return "–"
    if column == "objective":
        return f"{value:.8g}"
    if value == int(value) and abs(value) < 1e9:
        return str(int(value))
    return (
        f"{value:.0f}"
        if 100 <= abs(value) < 1e9
        else f"{value:#.3g}"
        if 1e-3 <= abs(value) < 100
        else f"{value:.2e}"
    )


def cell_text(cell: Cell | None, metric: Metric) -> tuple[str, str]:
    """The value, and the count that goes beside it when a run failed."""
    if cell is None:
        return "", ""
    count = f"{cell.solved}/{cell.runs}"
    if metric.statistic == "count":
        return count, ""
    return number(cell.value, metric.column), f" ({count})" if cell.solved < cell.runs else ""


def body(
    table: Table, text: Callable[[str], str], value: Callable[[str, bool], str]
) -> list[list[str]]:
    lines = []
    for row in table.rows:
        lines.append([text(shown(key)) for key in row])
        for column in table.columns:
            for metric in table.metrics:
                cell = table.cells.get((row, column, metric))
                main, count = cell_text(cell, metric)
                lines[-1].append(value(main, bool(cell and cell.best)) + count)
    return lines


def headings(table: Table) -> list[str]:
    names = [symbol(name) for name in table.row_names]
    for column in table.columns:
        over = table.heading(column)
        for metric in table.metrics:
            names.append(
                over
                if over and len(table.metrics) == 1
                else f"{over}: {metric.title}".removeprefix(": ")
            )
    return names


def _caption(table: Table) -> list[str]:
    lone = len(table.metrics) == 1 and table.column_names
    return [f"Cells: {table.metrics[0].title}."] * bool(lone) + table.rules + table.notes


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*|<>\[\]&$~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)


def markdown(table: Table) -> str:
    lines = body(table, _markdown_text, lambda value, best: f"**{value}**" if best else value)
    names, left = list(map(_markdown_text, headings(table))), len(table.row_names)
    align = ["left"] * left + ["right"] * (len(names) - left)
    grid = tabulate(lines, names, "pipe", disable_numparse=True, colalign=align)
    return "\n\n".join(filter(None, (grid, " ".join(_caption(table))))) + "\n"


def csv(table: Table) -> str:
    """Full precision. The counts and the marks for best have columns of their own."""
    metrics = [metric for metric in table.metrics if metric.statistic != "count"]
    names = list(table.row_names)
    for column in table.columns:
        over = table.heading(column)
        titles = (*(metric.title for metric in metrics), "solved", "runs", "best")
        names += [f"{over}: {title}".removeprefix(": ") for title in titles]
    lines = [csv_line(names)]
    for row in table.rows:
        values: list[object] = [
            int(v) if isinstance(v, float) and v.is_integer() else v for v in row
        ]
        for column in table.columns:
            cells = {
                m: table.cells[row, column, m]
                for m in table.metrics
                if (row, column, m) in table.cells
            }
            one = next(iter(cells.values()), Cell(math.nan, 0, 0))
            found = [cells.get(metric, one).value for metric in metrics]
            best = " ".join(metric.title for metric, cell in cells.items() if cell.best)
            values += [*(None if math.isnan(v) else v for v in found), one.solved, one.runs, best]
        lines.append(csv_line(values))
    return "".join(lines)


_LATEX = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{
        c: f"{{{c}}}" for c in "[]*`'!?"
    },  # A row may not start with [ or *, and some make ligatures.
    **{c: f"${c}$" for c in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': r'\texttt{"}',
    "-": "-{}",
    **dict(
        zip(
            "–—−×≤≥∞±·ßøØæłŁ",
            r"-- --- $-$ $\times$ $\le$ $\ge$ $\infty$ $\pm$ $\cdot$".split()
            + r"\ss{} \o{} \O{} \ae{} \l{} \L{}".split(),
            strict=True,
        )
    ),
    **{chr(0x2080 + k): f"$_{k}$" for k in range(10)},
    **{c: f"$^{k}$" for k, c in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def _latex_letter(letter: str) -> str:
    if letter in _LATEX:
        return _LATEX[letter]
    if letter.isascii():
        return letter if letter.isprintable() else " "
    base, *marks = list(unicodedata.normalize("NFKD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    name = unicodedata.name(base, "").split()[-1:]
    word = name[0].lower().replace("lamda", "lambda") if name else ""
    if "α" <= base <= "ω" and base != "ο":
        return f"$\\{word}$"
    if base in "ΓΔΘΛΞΠΣΥΦΨΩ":
        return f"$\\{word.capitalize()}$"
    return f"\\texttt{{U+{ord(letter):04X}}}"  # pdfLaTeX would stop at it.


def latex_text(text: str) -> str:
    return "".join(map(_latex_letter, unicodedata.normalize("NFC", text)))


def _latex_value(value: str, best: bool) -> str:
    if value in ("", "–"):
        return latex_text(value)
    value = re.sub(r"e([+-]\d+)", lambda m: rf"\times10^{{{int(m[1])}}}", value)
    return rf"$\mathbf{{{value}}}$" if best else f"${value}$"


def latex(table: Table, standalone: bool = False) -> str:
    """A `table` environment that needs only the booktabs package."""
    left, width = len(table.row_names), len(table.metrics)
    lines, names = [r"\toprule"], headings(table)
    if table.column_names and width > 1:
        spans = [
            rf"\multicolumn{{{width}}}{{c}}{{{latex_text(table.heading(c))}}}"
            for c in table.columns
        ]
        starts = range(left + 1, len(names) + 1, width)
        lines.append(" & ".join([""] * left + spans) + r" \\")
        lines.append(" ".join(rf"\cmidrule(lr){{{k}-{k + width - 1}}}" for k in starts))
        names = names[:left] + [metric.title for metric in table.metrics] * len(table.columns)
    lines += [" & ".join(map(latex_text, names)) + r" \\", r"\midrule"]
    lines += [" & ".join(cells) + r" \\" for cells in body(table, latex_text, _latex_value)]
    notes = latex_text(" ".join(_caption(table)))
    tabular = [
        rf"\begin{{tabular}}{{{'l' * left}{'r' * (len(names) - left)}}}",
        *lines,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    below = [rf"\par\smallskip{{\footnotesize {notes}\par}}"] * bool(notes)
    if not standalone:
        return "\n".join(
            [r"\begin{table}[htbp]", r"\centering", *tabular, *below, r"\end{table}", ""]
        )
    # The page takes the table's size, so that a wide or long one is not cut off.
    document = [
        r"\documentclass{article}",
        r"\usepackage{booktabs}",
        r"\ifdefined\pagewidth\let\pdfpagewidth\pagewidth\let\pdfpageheight\pageheight\fi",
        r"\newsavebox{\whole}",
        r"\begin{document}",
        r"\sbox{\whole}{%",
        *tabular,
        r"\unskip}",
        r"\setbox\whole=\vbox{\hsize=\wd\whole\centering\usebox{\whole}",
        *below,
        "}",
        r"\pdfpagewidth=\dimexpr\wd\whole+2in\relax",
        r"\pdfpageheight=\dimexpr\ht\whole+\dp\whole+2in\relax",
        r"\shipout\box\whole",
        r"\end{document}",
    ]
    return "\n".join(document) + "\n"
