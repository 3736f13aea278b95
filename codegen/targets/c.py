"""The `c` target. c_plain.py has straight-line code and c_tables.py tables; this adds quadratures.

A quadrature is printed as language/plan.py lowers it: `NAME_prepare` fills a plan, and `NAME_at`
takes one point.
"""

from mlpade.codegen.targets.c_plain import at_index, braced, defined
from mlpade.codegen.targets.c_tables import TabledC
from mlpade.codegen.targets.printer import indented
from mlpade.language.plan import Planned, planned, with_node_arrays
from mlpade.language.program import Call, Entry, Function, Name, Whole
from mlpade.language.quadrature import Quadrature
from mlpade.language.statements import Arrays, Loop, Procedure, Statement

_SUM = """\
/* In eight lanes, since a compiler may not regroup a sum by itself. */
{inline} {real} {prefix}sum_of_{count}(const {real} *terms)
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


class C(TabledC):
    def lowered(self, function: Function) -> Procedure:
        if isinstance(function, Quadrature):
            return with_node_arrays(planned(function))
        return super().lowered(function)

    def spellings(self) -> dict[str, str]:
        return super().spellings() | {
            "in_plan": "plan->{0}",
            "whole_eights": "8 * ((int){0} / 8)",  # so that a compiler sees whole vectors
            "sum_of": f"{self.prefix}sum_of_{{1}}({{0}})",
        }

    def statement(self, procedure: Procedure, statement: Statement, known: set[str]) -> list[str]:
        match statement:
            case Arrays(names, length):
                return [f"{self.real} {', '.join(f'{n}[{self.text(length)}]' for n in names)};"]
            case Loop(k, start, end, body):
                first = f"for (int {k} = {self.text(start)}; {k} < {self.text(end)}; {k}++)"
                return braced(first, self.statements(procedure, body, set(known)))
        return super().statement(procedure, statement, known)

    def lane_sum(self, count: int) -> str:
        """A C function that adds up `count` terms, where that is a multiple of 8."""
        column = " + ".join(f"terms[j + {k}]" if k else "terms[j]" for k in range(0, count, 8))
        names = {"inline": self.inline, "real": self.real, "prefix": self.prefix}
        return _SUM.format(count=count, column=column, **names)

    def support(self) -> list[str]:
        counts = {f.plan.width for f in self.functions.values() if isinstance(f, Planned)}
        return [*super().support(), *map(self.lane_sum, sorted(counts))]

    def _preparation(self, q: Planned) -> list[str]:
        """The type of the plan, and the function that fills it."""
        name, plan = self.prefix + q.name, q.plan
        fields = [f"{self.real} {n}[{self.text(Whole(plan.node_count))}];" for n in plan.arrays]
        fields += [f"{self.real} {n};" for n in plan.scalars]
        kind = [*self.comment(q.comment), "typedef struct {", *indented(fields), f"}} {name}_plan;"]
        first = f"{self.inline} void {name}_prepare({name}_plan *plan, {self.typed(q.shared)})"
        lines = self.local_constants(q.preparation)
        lines += self.statements(q, q.preparation, set(q.shared))
        return ["\n".join(kind), defined(first, lines)]

    def _with_plan(self, q: Planned) -> list[str]:
        """`NAME_at`, which uses a plan, and for a single result `NAME`, which makes a plan."""
        name, point = self.prefix + q.name, [p for p in q.parameters if p not in q.shared]
        takes = f"const {name}_plan *plan, {self.typed(point)}"
        lines = self.local_constants(q.body) + self.statements(q, q.body, set(q.parameters))
        if isinstance(stack := q.result.value, Call):
            lines += [f"results[{k}] = {self.text(y)};" for k, y in enumerate(stack.arguments)]
            return [defined(f"{self.inline} void {name}_at({takes}, {self.real} *results)", lines)]
        once = [
            f"{name}_plan plan;",
            f"{name}_prepare(&plan, {', '.join(q.shared)});",
            f"return {name}_at(&plan, {', '.join(point)});",
        ]
        return [
            defined(f"{self.inline} {self.real} {name}_at({takes})", lines + self.result(q.result)),
            defined(f"{self.inline} {self.real} {name}({self.typed(q.parameters)})", once),
        ]

    def function(self, function: Procedure) -> str:
        if isinstance(function, Planned):
            return "\n\n".join([*self._preparation(function), *self._with_plan(function)])
        return super().function(function)

    def array(self, entry: Entry) -> str:
        """A public function on many values. With parameters, it makes each case's plan once."""
        if not entry.has_parameters:
            return super().array(entry)
        plans: list[str] = []
        branches: list[str] = []
        tests = (f"if ({self.text(at_index(c.condition, 'x'))}) " for c in entry.cases)
        cases = [(c.name, test, c.value) for c, test in zip(entry.cases, tests, strict=True)]
        for name, test, value in [*cases, ("usual", "", entry.usual)]:
            if isinstance(value, Call) and isinstance(self.functions[value.function], Planned):
                x, *shared = value.arguments
                prepare = Call(f"{value.function}_prepare", (Name(f"&{name}"), *shared))
                plans += [f"{value.function}_plan {name};", f"{self.text(prepare)};"]
                value = Call(f"{value.function}_at", (Name(f"&{name}"), x))
            action = f"y[i] = {self.text(at_index(value, 'x'))};"
            branches += [f"{'} else ' if branches else ''}{test}{{", *indented([action])]
        comment = self.comment("The same for n values of x. The two arrays may be one.")
        body = plans + braced("for (size_t i = 0; i < n; i++)", [*branches, "}"])
        return "\n".join([*comment, defined(self.array_signature(entry), body)])


PRINTER = C
