"""The `c` target. c_plain.py has the straight-line code, and this file adds quadratures.

A quadrature's first two stages fill a plan, which all points with the same parameters share. Its
loops are cut at each branch, so that they vectorise.
"""

from collections.abc import Iterable, Sequence
from itertools import groupby

from mlpade.codegen.targets.c_plain import PlainC, braced, defined
from mlpade.codegen.targets.printer import indented
from mlpade.language.program import Call, Entry, Function, Let, Name, Number
from mlpade.language.quadrature import USED_NODES, Branch, Quadrature, Step, lets_of, read_by

_SUM = """\
/* In eight lanes, since a compiler may not regroup a sum by itself. */
{inline} {real} {prefix}sum_of(const {real} *terms)
{{
    {real} a[8];
#if defined(__GNUC__) && __GNUC__ >= 8 && !defined(__CUDACC__)
#pragma GCC unroll 1 /* it would unroll the loop, and then fail to vectorise it */
#endif
    for (int j = 0; j < 8; j++) {{
        a[j] = {column};
    }}
    return ((a[0] + a[4]) + (a[2] + a[6])) + ((a[1] + a[5]) + (a[3] + a[7]));
}}"""


def _assigned(steps: Iterable[Step]) -> list[str]:
    return list(dict.fromkeys(let.name for let in lets_of(steps)))


def _runs(steps: Sequence[Step]) -> list[list[Let] | Branch]:
    """The branches, and the runs of assignments between them, which end with their defaults."""
    flat = [
        s for step in steps for s in (*(step.defaults if isinstance(step, Branch) else ()), step)
    ]
    found: list[list[Let] | Branch] = []
    for _, run in groupby(flat, type):
        members = list(run)
        lets = [step for step in members if isinstance(step, Let)]
        found += [lets] if lets else [step for step in members if isinstance(step, Branch)]
    return found


def _in_plan(q: Quadrature) -> tuple[list[str], list[str]]:
    """The scalars and the arrays of the first two stages that the later ones read."""
    setup, nodes, *later = q.stages
    read = read_by([step for stage in later for step in stage]) | {USED_NODES}
    scalars = [name for name in (*q.shared, *_assigned(setup)) if name in read]
    return scalars, [name for name in _assigned(nodes) if name in read]


class C(PlainC):
    """`NAME_prepare` fills the plan of a quadrature, and `NAME_at` takes one point."""

    def support(self) -> list[str]:
        if not self.tables:
            return super().support()
        lanes = range(0, self.node_count, 8)
        column = " + ".join(f"terms[j + {k}]" if k else "terms[j]" for k in lanes)
        return [_SUM.format(inline=self.inline, real=self.real, prefix=self.prefix, column=column)]

    def cut(self, run: list[Let] | Branch) -> Sequence[list[Let] | Branch]:
        """One loop's work as several loops, if those are faster."""
        return [run]

    def in_vectors(self, q: Quadrature, lets: Sequence[Let], known: set[str]) -> list[str]:
        """The statements of a loop that should vectorise."""
        return self.statements(q, lets, known)

    def loops(
        self, q: Quadrature, steps: Sequence[Step], index: str, limit: str, known: set[str]
    ) -> list[str]:
        """The steps for each index. A variable that passes between loops is an array."""
        runs, lines = [part for run in _runs(steps) for part in self.cut(run)], []
        header = f"for (int {index} = 0; {index} < {limit}; {index}++)"
        length = self.node_count if index == "k" else "BLOCK"
        for k, run in enumerate(runs):
            later = [step for r in runs[k + 1 :] for step in ([r] if isinstance(r, Branch) else r)]
            lets = run.body if isinstance(run, Branch) else run
            passed = read_by(later) | set(_assigned(later))
            if arrays := [name for name in _assigned(lets) if name in passed - known]:
                lines.append(f"{self.real} {', '.join(f'{name}[{length}]' for name in arrays)};")
                self.renamed |= {name: f"{name}[{index}]" for name in arrays}
                known |= set(arrays)
            if not isinstance(run, Branch):
                lines += braced(header, self.in_vectors(q, lets, set(known)))
            elif index == "k":  # no condition depends on the node
                loop = braced(header, self.in_vectors(q, lets, set(known)))
                lines += self.only_if(self.text(run.condition), loop)
            else:
                body = self.statements(q, lets, set(known))
                lines += braced(header, self.only_if(self.text(run.condition), body))
        return lines

    def read_plan(self, q: Quadrature) -> None:
        """From here on, the variables of the plan are found there."""
        scalars, arrays = _in_plan(q)
        self.renamed = {n: f"plan->{n}" for n in scalars} | {n: f"plan->{n}[k]" for n in arrays}

    def _prepare(self, q: Quadrature) -> list[str]:
        """The type of the plan, and the function that fills it."""
        stages, name, (scalars, arrays) = q.stages, self.prefix + q.name, _in_plan(q)
        fields = [f"{self.real} {n}[{self.node_count}];" for n in arrays]
        fields += [f"{self.real} {n};" for n in scalars]
        lines, known = self.declarations_for(read_by(stages.setup + stages.nodes)), set(q.shared)
        lines += self.statements(q, stages.setup, known) + [f"plan->{n} = {n};" for n in scalars]
        self.renamed = {n: f"plan->{n}[k]" for n in arrays}
        lines += self.loops(q, stages.nodes, "k", str(self.node_count), known | set(arrays))
        typed = ", ".join(f"{self.real} {p}" for p in q.shared)
        kind = [*self.comment(q.comment), "typedef struct {", *indented(fields), f"}} {name}_plan;"]
        first = f"{self.inline} void {name}_prepare({name}_plan *plan, {typed})"
        return ["\n".join(kind), defined(first, lines)]

    def at_point(self, q: Quadrature) -> list[str]:
        """The statements for one point. They vectorise over the nodes."""
        stages, known = q.stages, set(q.parameters)
        self.read_plan(q)
        lines = self.declarations_for(read_by(stages.terms + stages.sums))
        lines += self.statements(q, stages.point, known)
        stored = [Let(f"{let.name}_terms", let.value) for let in stages.sums]
        lines += [f"{self.real} {let.name}[{self.node_count}];" for let in stored]
        limit = "used" if USED_NODES in self.renamed else str(self.node_count)
        if USED_NODES in self.renamed:
            zeros = [f"{let.name}[k] = {self.literal(0.0)};" for let in stored]
            lines.append(f"const int used = 8 * ((int)plan->{USED_NODES} / 8);")
            lines += braced(f"for (int k = used; k < {self.node_count}; k++)", zeros)
        self.renamed |= {let.name: f"{let.name}[k]" for let in stored}
        known |= set(_assigned(stored))
        lines += self.loops(q, [*stages.terms, *stored], "k", limit, known)
        for name in _assigned(stages.sums):
            lines.append(f"{self.real} {name} = {self.prefix}sum_of({name}_terms);")
        return lines + self.statements(q, stages.finish, known)

    def at_block(self, q: Quadrature) -> list[str]:
        """The statements for `count` points, with results in rows. They vectorise over those."""
        stages, arrays = q.stages, _assigned(q.stages.point + q.stages.sums)
        self.read_plan(q)
        self.renamed |= {name: f"{name}[i]" for name in [*q.point, *arrays]}
        self.renamed |= {name: f"results[{k}][i]" for k, name in enumerate(q.results)}
        known = {*arrays, *q.results}
        start = [Let(let.name, Number(0.0)) for let in stages.sums]
        added = [Let(let.name, Name(let.name) + let.value) for let in stages.sums]
        terms = self.loops(q, [*stages.terms, *added], "i", "count", known)
        return [
            f"{self.real} {', '.join(f'{name}[BLOCK]' for name in arrays)};",
            *self.loops(q, [*stages.point, *start], "i", "count", known),
            *braced(f"for (int k = 0; k < {self.node_count}; k++)", terms),
            *self.loops(q, stages.finish, "i", "count", known),
        ]

    def function(self, function: Function) -> str:
        """A quadrature with several results puts them into an array."""
        if not isinstance(function, Quadrature):
            return super().function(function)
        q, name, real = function, self.prefix + function.name, self.real
        pieces, lines = self._prepare(q), self.at_point(q)
        self.renamed = {}
        takes = ", ".join([f"const {name}_plan *plan", *(f"{real} {x}" for x in q.point)])
        if len(q.results) > 1:
            lines += [f"results[{k}] = {result};" for k, result in enumerate(q.results)]
            pieces.append(defined(f"{self.inline} void {name}_at({takes}, {real} *results)", lines))
            return "\n\n".join(pieces)
        once = [
            f"{name}_plan plan;",
            f"{name}_prepare(&plan, {', '.join(q.shared)});",
            f"return {name}_at(&plan, {', '.join(q.point)});",
        ]
        typed = ", ".join(f"{real} {p}" for p in q.parameters)
        lines.append(f"return {q.results[0]};")
        pieces.append(defined(f"{self.inline} {real} {name}_at({takes})", lines))
        return "\n\n".join([*pieces, defined(f"{self.inline} {real} {name}({typed})", once)])

    def array(self, entry: Entry) -> str:
        """With a quadrature, it prepares one plan for each case, once."""
        if not self.tables:
            return super().array(entry)
        self.renamed = {"x": "x[i]"}
        plans: list[str] = []
        branches: list[str] = []
        cases = [(c.name, f"if ({self.text(c.condition)}) ", c.value) for c in entry.cases]
        for name, condition, value in [*cases, ("usual", "", entry.usual)]:
            text = self.text(value)
            if isinstance(value, Call) and isinstance(self.functions[value.function], Quadrature):
                x, *parameters = map(self.text, value.arguments)
                plans.append(f"{value.function}_plan {name};")
                plans.append(f"{value.function}_prepare(&{name}, {', '.join(parameters)});")
                text = f"{value.function}_at(&{name}, {x})"
            branches += [f"{'} else ' if branches else ''}{condition}{{", f"    y[i] = {text};"]
        self.renamed = {}
        comment = self.comment("The same for n values of x. The two arrays may be one.")
        body = plans + braced("for (size_t i = 0; i < n; i++)", [*branches, "}"])
        return "\n".join([*comment, defined(self.array_signature(entry), body)])


PRINTER = C
