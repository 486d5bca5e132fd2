"""Tables of consecutive-k-out-of-n:F systems in random layouts, with planted slips.

Each parameter is put in the caption, in panels, beside the rows or over the columns, as an author
might. Nothing here uses reliapoly. Text is written as in LaTeX, with mathematics between dollars.
"""

import itertools
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache


@cache
def line(n, k, p):
    """The reliability of a line, by the place of its last working component."""
    if n < k:
        return Fraction(1)
    return sum(p * (1 - p) ** i * line(n - i - 1, k, p) for i in range(k))


def ring(n, k, p):
    """The reliability of a ring with n > k + 1, by the i failures between its end components."""
    return sum((i + 1) * p**2 * (1 - p) ** i * line(n - i - 2, k, p) for i in range(k))


@dataclass
class Cell:
    text: str = ""
    across: int = 1
    down: int = 1
    covered: bool = False  # It lies under a cell that spans several rows.
    mark: str = ""
    digits: str = ""  # The number without its power of ten, if it is to be judged.
    slip: bool = False


@dataclass
class Table:
    caption: str
    head: list
    body: list
    rules: set  # The rows of the body that have a rule above them.
    footnote: str
    caption_below: bool
    gridded: bool

    @property
    def width(self):
        return sum(cell.across for cell in self.body[0])

    @property
    def entries(self):
        return [cell for row in self.body for cell in row if cell.digits]


NAMES = {
    "R": ["$R$", "Reliability", "$R(n,k;p)$", "$R_n$", "$R(k,n)$", "System reliability"],
    "F": ["$F$", "Unreliability", "$1-R$", "Failure probability", "$F(n,k;p)$"],
}
SUBJECTS = {
    "R": ["Reliability of", "Exact reliability of", "System reliability for", "The reliability of"],
    "F": ["Unreliability of", "Failure probability of", "Exact failure probabilities of"],
    None: ["Numerical results for", "Results for", "Computed values for"],
}
COMPANIONS = {
    "lower": ["LB", "$L$", "Lower bound"],
    "upper": ["UB", "$U$", "Upper bound"],
    "time": ["Time (s)", "CPU time (s)", "Time (ms)"],
    "estimate": ["Approx.", "Simulation", "Monte Carlo"],
    "error": ["Error", "Rel. error (\\%)"],
}
REMARKS = [
    "Results for $k = 5$ are given in Table 7.",
    "See Table 6 for the :G system.",
    "The components are independent and identically distributed.",
    "All figures are rounded.",
    "The best value is shown in bold.",
    "The values were computed with the recursion of Section 2.",
]
NUMBERINGS = [["(a)", "(b)", "(c)"], ["(i)", "(ii)", "(iii)"], ["Panel A:", "Panel B:", "Panel C:"]]
COLUMN_SETS = [
    ["lower", "exact", "upper"],
    ["exact", "lower", "upper"],
    ["exact", "time"],
    ["exact", "estimate", "error"],
    ["lower", "upper", "exact", "time"],
    ["estimate", "exact"],
]


class Author:
    """One author's choices for one table."""

    def __init__(self, rng):
        self.rng = rng
        self.letter = rng.choice("pppq")
        ps = sorted(rng.sample(["0.7", "0.75", "0.8", "0.85", "0.9"], rng.choice([1, 2, 3])))
        self.values = {
            "form": rng.choice([["Linear"]] * 4 + [["Circular"], ["Linear", "Circular"]]),
            "k": rng.choice([[2], [3], [2, 3], [2, 3], [2, 3, 4]]),
            "p": [Decimal(p) for p in ps],
            "n": sorted(rng.sample([8, 10, 12, 15, 20, 25, 30, 40, 50], rng.choice([3, 3, 4, 5]))),
            "quantity": rng.choice([["R"], ["R"], ["R"], ["F"], ["F"], ["R", "F"]]),
            "role": ["exact"],
        }
        if len(self.values["quantity"]) == 1 and rng.random() < 0.3:
            self.values["role"] = rng.choice(COLUMN_SETS)
        self.names = {key: rng.choice(names) for key, names in (NAMES | COMPANIONS).items()}
        self.names["exact"] = "Exact"
        self.places = rng.choice([4, 4, 5, 6])
        self.notation = {
            "R": rng.choice(["plain"] * 4 + ["percent"]),
            "F": rng.choice(["plain", "plain", "percent", "scaled", "times", "times", "e"]),
        }
        if len(self.values["role"]) > 1:
            self.notation["R"] = "plain"
            self.notation["F"] = rng.choice(["plain", "times", "e"])
        self.transposed = rng.random() < 0.2
        self.labels = rng.choice(["every", "top", "top", "middle", "bottom", "span", "span"])
        self.ruled = rng.random() < 0.6
        self.side_by_side = rng.random() < 0.3
        self.place_parameters()

    def place_parameters(self):
        rng = self.rng
        self.caption, self.panel, self.rows, self.columns = [], [], [], []
        for name in ["form", "k", "p"]:
            if len(self.values[name]) == 1:
                homes = [self.caption] * 3 + ([] if name == "form" else [self.rows])
            else:
                homes = [self.rows, self.columns, self.columns]
                homes += [] if self.panel else [self.panel]
            rng.choice(homes).append(name)
        rng.shuffle(self.rows)
        (self.columns if self.transposed else self.rows).append("n")
        last = self.rows if self.transposed else self.columns
        if len(self.values["role"]) > 1:
            self.caption.append("quantity")
            last.append("role")
        elif len(self.values["quantity"]) > 1 or not last:
            last.append("quantity")
        elif self.transposed or rng.random() < 0.7:
            self.caption.append("quantity")
        else:
            last.insert(0, "quantity")

    def cases(self, names):
        lists = [self.values[name] for name in names]
        return [dict(zip(names, case, strict=True)) for case in itertools.product(*lists)]

    def unit(self, quantity):
        units = {"percent": " (\\%)", "scaled": " $\\times 10^{3}$"}
        return units.get(self.notation[quantity], "")

    def symbol(self, name):
        symbols = {"form": "System", "quantity": "", "role": "Method", "p": f"${self.letter}$"}
        return symbols.get(name, f"${name}$")

    def bare(self, name, value):
        if name == "quantity":
            return self.names[value] + self.unit(value)
        if name == "role":
            return self.names[value]
        return str(1 - value if name == "p" and self.letter == "q" else value)

    def label(self, name, value):
        if name in ("k", "p", "n"):
            return f"${self.symbol(name).strip('$')} = {self.bare(name, value)}$"
        return self.bare(name, value)

    def entry(self, case):
        rng = self.rng
        case = {name: values[0] for name, values in self.values.items()} | case
        role, notation = case["role"], self.notation[case["quantity"]]
        if role in ("time", "error"):
            return Cell(f"{rng.uniform(0.01, 3):.2f}")
        system = line if case["form"] == "Linear" else ring
        value = system(case["n"], case["k"], Fraction(case["p"]))
        if case["quantity"] == "F":
            value = 1 - value
        room = min(value, 1 - value)
        slip = role != "estimate" and rng.random() < 0.08
        side = {"exact": 0, "lower": -1, "upper": 1, "estimate": rng.choice([-1, 1])}[role]
        slip = slip and (role == "exact" or room > Fraction(1, 50))
        value += side * (-1 if slip else 1) * room * Fraction(rng.randint(5, 20), 100)
        places, power = self.places, 0
        if notation in ("percent", "scaled"):
            shift = 2 if notation == "percent" else 3
            value, places = value * 10**shift, places - 2
        elif notation in ("times", "e"):
            places -= 1
            while value < 1:
                value, power = value * 10, power - 1
        units = round(value * 10**places)
        if slip and role == "exact":
            step = rng.randint(2, 4) * 10 ** rng.choice([0, 1])
            units += step if units // 10 % 10 < 5 else -step
        digits = f"{Decimal(units).scaleb(-places):f}"
        text = {"times": f"${digits} \\times 10^{{{power}}}$", "e": f"{digits}E{power:03d}"}
        judged = "" if role == "estimate" else digits
        return Cell(text.get(notation, digits), digits=judged, slip=slip)

    def headings(self):
        columns, levels = self.cases(self.columns), []
        corner = [self.symbol(name) for name in self.rows]
        for depth, name in enumerate(self.columns):
            across = len(self.cases(self.columns[depth + 1 :]))
            style = self.rng.choice(["labels", "labels", "spanned"])
            if name == "n" and len(self.rows) == 1:
                style = self.rng.choice([style, "corner"])
            if name not in ("k", "p", "n") or len(self.values[name]) == 1:
                style = "labels"
            if style == "spanned":
                group = across * len(self.values[name])
                levels.append([Cell(self.symbol(name), group) for _ in columns[::group]])
            if style == "corner":
                row = self.rows[0]
                corner = [f"${self.symbol(row).strip('$')} \\backslash n$"]
                corner = ["$n$"] if row in ("quantity", "role", "form") else corner
            show = self.label if style == "labels" else self.bare
            levels.append([Cell(show(name, case[name]), across) for case in columns[::across]])
        place = "bottom" if style == "corner" else self.rng.choice(["top", "bottom", "span"])
        stubs = zip(*(block(text, len(levels), place) for text in corner), strict=True)
        return [[*stub, *level] for stub, level in zip(stubs, levels, strict=True)]

    def lines(self, panel):
        rows, stubs = self.cases(self.rows), []
        for depth, name in enumerate(self.rows):
            size = len(self.cases(self.rows[depth + 1 :]))
            texts = [self.bare(name, case[name]) for case in rows[::size]]
            stubs.append([cell for text in texts for cell in block(text, size, self.labels)])
        columns = self.cases(self.columns)
        return [
            [*stub, *(self.entry(panel | row | column) for column in columns)]
            for row, stub in zip(rows, zip(*stubs, strict=True), strict=True)
        ]

    def title(self):
        rng, values = self.rng, self.values
        quantity = values["quantity"][0] if "quantity" in self.caption else None
        subject = rng.choice(SUBJECTS[quantity])
        if quantity and self.unit(quantity):
            words, _, last = subject.rpartition(" ")
            subject = f"{words}{self.unit(quantity)} {last}"
        if "lower" in values["role"] and rng.random() < 0.5:
            word = "reliability" if quantity == "R" else "unreliability"
            subject = f"Bounds and exact values of the {word} of"
        form = ""
        if "form" in self.caption and (values["form"] == ["Circular"] or rng.random() < 0.4):
            form = values["form"][0].lower() + " "
        given = [name for name in ("k", "p") if name in self.caption]
        k = values["k"][0] if "k" in given and rng.random() < 0.4 else "$k$"
        said = [self.label(name, values[name][0]) for name in given if name == "p" or k == "$k$"]
        ending = rng.choice([" with {}", " ({})", ", {}", " when {}"]) if said else ""
        ending = ending.format(rng.choice([" and ", ", "]).join(said))
        remark = rng.choice(REMARKS) if rng.random() < 0.4 else ""
        return f"{subject} the {form}consecutive-{k}-out-of-$n$:F system{ending}. {remark}".strip()

    def table(self):
        rng, head, body, rules = self.rng, self.headings(), [], set()
        numbering = rng.choice([[""] * 3] * 2 + NUMBERINGS)
        for number, panel in zip(numbering, self.cases(self.panel), strict=False):
            lines = self.lines(panel)
            for name, value in panel.items():
                rules.add(len(body))
                text = f"{number} {self.label(name, value)}".strip()
                body.append([Cell(text, len(lines[0]))])
            size = len(self.cases(self.rows[1:]))
            if self.ruled and size > 1:
                rules.update(range(len(body) + size, len(body) + len(lines), size))
            body += lines
        halves = len(self.values[self.rows[0]]) % 2 == 0 and len(body[-1]) <= 4
        self.side_by_side &= halves and not self.panel and not self.transposed
        if self.side_by_side:
            half = len(body) // 2
            head = [row + row for row in head]
            body = [left + right for left, right in zip(body[:half], body[half:], strict=True)]
        table = Table(
            self.title(),
            head,
            body,
            rules - {0},
            footnote="",
            caption_below=rng.random() < 0.25,
            gridded=rng.random() < 0.3,
        )
        if rng.random() < 0.3:
            mark = rng.choice(["a", "*", "1", "\\dagger"])
            for cell in rng.sample(table.entries, 2):
                cell.mark = "" if "^" in cell.text else mark
            table.footnote = f"$^{{{mark}}}$Also given in [{rng.randint(2, 19)}]."
        return table


def block(text, size, place):
    """The cells of a label that holds for several rows."""
    if place == "span":
        return [Cell(text, down=size), *(Cell(covered=True) for _ in range(size - 1))]
    at = {"every": range(size), "top": [0], "middle": [(size - 1) // 2], "bottom": [size - 1]}
    return [Cell(text if row in at[place] else "") for row in range(size)]


def characters(table):
    """About how many characters wide the table is."""
    widths = [0] * table.width
    for row in table.head + table.body:
        at = 0
        for cell in row:
            length = len(cell.text.replace("\\times", "").replace("$", "")) / cell.across
            for column in range(at, at + cell.across):
                widths[column] = max(widths[column], length)
            at += cell.across
    return sum(widths) + 2.6 * table.width


def random_table(rng):
    """A table that fits on a page."""
    while True:
        author = Author(rng)
        if len(author.cases(author.panel + author.rows)) <= 20:
            table = author.table()
            if characters(table) <= 95:
                return table
