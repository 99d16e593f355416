"""Tables as booktabs LaTeX, sized for a page with one-inch margins."""

import re

from pylatexenc.latexencode import unicode_to_latex

from smartsim.render.table import Column, Table

LONG = 36  # rows beyond which a table must break across pages
WRAP = 24  # characters beyond which a text column wraps


def escape(text: str) -> str:
    # Brackets and stars would be read as arguments of the row break before them.
    latex = re.sub(r"[\[\]*]", r"{\g<0>}", unicode_to_latex(text, unknown_char_warning=False))
    return re.sub(r"-(?=-)", "-{}", latex).replace("|", r"\textbar{}").replace("`", "{`}")


def _cell(text: str, column: Column) -> str:
    return re.sub(r"(?<!\S)-(?=\d)", "$-$", escape(text)) if column.numeric else escape(text)


def _header(table: Table) -> list[str]:
    lines = [r"\toprule"]
    *spanning, last = table.headers()
    for row in spanning:
        cells, rules, start = [], "", 1
        for text, span in row:
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{_stack(text, 'c')}}}")
            if text:
                rules += rf"\cmidrule(lr){{{start}-{start + span - 1}}}"
            start += span
        lines.append(" & ".join(cells) + r" \\ " + rules)
    aligned = zip(last, table.columns, strict=True)
    cells = [_stack(text, "r" if column.numeric else "l") for (text, _), column in aligned]
    return [*lines, " & ".join(cells) + r" \\", r"\midrule"]


def _stack(text: str, align: str) -> str:
    if "\n" not in text:
        return escape(text)
    lines = r"\\".join(map(escape, text.split("\n")))
    return rf"\begin{{tabular}}[b]{{@{{}}{align}@{{}}}}{lines}\end{{tabular}}"


def to_latex(table: Table, name: str) -> str:
    widths, count = table.widths(), len(table.columns)
    wrapped = [not c.numeric and w > WRAP for c, w in zip(table.columns, widths, strict=True)]
    fixed = sum(2 + (0 if wraps else width) for wraps, width in zip(wrapped, widths, strict=True))
    needed = fixed + WRAP * sum(wrapped)
    size, capacity = (r"\small", 98) if needed <= 98 else (r"\footnotesize", 112)
    if needed > capacity:
        size, capacity = r"\scriptsize", 126
    share = max(capacity - fixed, 12) / capacity / max(sum(wrapped), 1)
    spec = "".join(
        rf"p{{{min(share, width / capacity):.2f}\linewidth}}" if wraps else "lr"[column.numeric]
        for wraps, width, column in zip(wrapped, widths, table.columns, strict=True)
    )

    body: list[str] = []
    for heading, rows in table.body():
        if heading:
            kind = r"p{0.9\linewidth}" if len(heading) > 80 else "l"
            cell = rf"\multicolumn{{{count}}}{{{kind}}}{{\textit{{{escape(heading)}}}}}"
            body.append((r"\addlinespace " if body else "") + cell + r" \\*")
        body += [" & ".join(map(_cell, row, table.columns)) + r" \\" for row in rows]

    title = escape(re.sub(r"^Table \d\. ", "", table.title))  # LaTeX numbers it
    caption = rf"\caption{{{title}}}\label{{tab:{name}}}"
    style = size + r"\setlength{\tabcolsep}{4pt}"
    note = rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\footnotesize {escape(table.note)}}}"
    if len(body) > LONG:
        lines = [r"% Needs \usepackage{booktabs,longtable}.", r"\begingroup" + style]
        lines += [rf"\begin{{longtable}}{{{spec}}}", caption + r" \\", *_header(table)]
        lines += [r"\endfirsthead", *_header(table), r"\endhead", r"\bottomrule\endfoot", *body]
        lines += [r"\end{longtable}", note, r"\endgroup"]
    else:
        lines = [r"% Needs \usepackage{booktabs}.", r"\begin{table}[htbp]", r"\centering"]
        lines.append(caption + r"\smallskip")
        lines += [style, rf"\begin{{tabular}}{{{spec}}}", *_header(table), *body]
        lines += [r"\bottomrule", r"\end{tabular}", note, r"\end{table}"]
    return "\n".join(lines) + "\n"
