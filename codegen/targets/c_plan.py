"""A quadrature in C. Its first two stages fill a plan, which all points with one α and β share.

Both loops over the nodes have no branch and no call of the C library, so they vectorise.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from mlpade.codegen.targets.printer import indented
from mlpade.derive.language.program import Call, Entry, Let, Name, Number, Quadrature, parts

if TYPE_CHECKING:
    from mlpade.codegen.targets.c import C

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


def lane_sum(c: "C") -> str:
    """The function that adds the terms of all nodes."""
    column = " + ".join(f"terms[j + {k}]" if k else "terms[j]" for k in range(0, c.node_count, 8))
    return _SUM.format(inline=c.inline, real=c.real, prefix=c.prefix, column=column)


def _read(lets: Iterable[Let]) -> set[str]:
    return {part.text for let in lets for part in parts(let.value) if isinstance(part, Name)}


def _braced(first: str, lines: list[str]) -> list[str]:
    return [f"{first} {{", *indented(lines), "}"]


def _defined(first: str, lines: list[str]) -> list[str]:
    return [first, "{", *indented(lines), "}"]


def _kept(q: Quadrature, lets: Iterable[Let], *more: str) -> list[str]:
    """The variables of these assignments that the loop over the terms, or what follows, reads."""
    later = (*q.stages.terms, *q.stages.sums, *q.stages.finish, *q.stages.poles)
    needed = _read([*later, Let("", q.has_poles), *q.stages.point])
    return [name for name in dict.fromkeys([*more, *(let.name for let in lets)]) if name in needed]


def _in_plan(q: Quadrature) -> dict[str, str]:
    scalars, arrays = _kept(q, q.stages.setup, *q.parameters[1:]), _kept(q, q.stages.nodes)
    return {n: f"plan->{n}" for n in scalars} | {n: f"plan->{n}[k]" for n in arrays}


def _each_node(c: "C", lines: list[str]) -> list[str]:
    return _braced(f"for (int k = 0; k < {c.node_count}; k++)", lines)


def _leading_to(names: Iterable[str], lets: Sequence[Let]) -> list[Let]:
    """The assignments that these variables need."""
    wanted, found = set(names), list[Let]()
    for let in reversed(lets):
        if let.name in wanted:
            wanted |= _read([let])
            found.insert(0, let)
    return found


def _node_loops(c: "C", q: Quadrature, kept: list[str], known: set[str]) -> list[str]:
    """What may vanish at all nodes gets a loop of its own, which is then skipped."""
    lines, rest = [], list(q.stages.nodes)
    for factor, names in q.vanishing.items():
        lets, rest = _leading_to(names, rest), [let for let in rest if let.name not in names]
        c.renamed |= {name: f"{name}[k]" for name in names}
        zeros = [f"{name}[k] = {c.literal(0.0)};" for name in names]
        lines += [
            f"{c.real} {', '.join(f'{name}[{c.node_count}]' for name in names)};",
            f"if ({factor} != 0) {{",
            *indented(_each_node(c, c.statements(q, lets, known | set(names)))),
            *_braced("} else", _each_node(c, zeros)),
        ]
    stored = [f"plan->{n}[k] = {n};" for n in kept]
    return lines + _each_node(c, c.statements(q, _leading_to(kept, rest), known) + stored)


def _prepare(c: "C", q: Quadrature) -> list[list[str]]:
    """The type of the plan, and the function that fills it."""
    stages, name, (_, *parameters) = q.stages, c.prefix + q.name, q.parameters
    scalars, arrays = _kept(q, stages.setup, *parameters), _kept(q, stages.nodes)
    fields = [f"{c.real} {n}[{c.node_count}];" for n in arrays]
    fields += [f"{c.real} {n};" for n in scalars]
    lines, known = c.declarations_for(_read(stages.setup + stages.nodes)), set(parameters)
    lines += c.statements(q, stages.setup, known) + [f"plan->{n} = {n};" for n in scalars]
    lines += _node_loops(c, q, arrays, known)
    typed = ", ".join(f"{c.real} {p}" for p in parameters)
    return [
        [*c.comment(q.comment), "typedef struct {", *indented(fields), f"}} {name}_plan;"],
        _defined(f"{c.inline} void {name}_prepare({name}_plan *plan, {typed})", lines),
    ]


def _ending(c: "C", q: Quadrature, known: set[str]) -> list[str]:
    finish = c.statements(q, q.stages.finish, known)
    return finish + _braced(f"if ({c.text(q.has_poles)})", c.statements(q, q.stages.poles, known))


def _at(c: "C", q: Quadrature) -> list[str]:
    """The statements for one point. They vectorise over the nodes."""
    stages, known = q.stages, set(q.parameters)
    c.renamed = _in_plan(q)
    lines = c.declarations_for(_read(stages.point + stages.terms + stages.finish + stages.poles))
    lines += c.statements(q, stages.point, known)
    lines += [f"{c.real} {let.name}_terms[{c.node_count}];" for let in stages.sums]
    stored = [f"{let.name}_terms[k] = {c.text(let.value)};" for let in stages.sums]
    lines += _each_node(c, c.statements(q, stages.terms, known) + stored)
    lines += [f"{c.real} {let.name} = {c.prefix}sum_of({let.name}_terms);" for let in stages.sums]
    return lines + _ending(c, q, known)


def _block(c: "C", q: Quadrature) -> list[str]:
    """The statements for BLOCK points. They vectorise over the points, which is faster."""
    stages, each_point = q.stages, "for (int i = 0; i < BLOCK; i++)"
    arrays = list(dict.fromkeys(let.name for let in stages.point + stages.sums))
    c.renamed = _in_plan(q) | {name: f"{name}[i]" for name in [q.parameters[0], *arrays]}
    known = set(arrays)
    lines = [f"{c.real} {name}[BLOCK];" for name in arrays]
    start = [Let(let.name, Number(0.0)) for let in stages.sums]
    lines += _braced(each_point, c.statements(q, [*stages.point, *start], known))
    added = [Let(let.name, Name(let.name) + let.value) for let in stages.sums]
    lines += _each_node(c, _braced(each_point, c.statements(q, [*stages.terms, *added], known)))
    stored = [f"results[i][{k}] = {result};" for k, result in enumerate(q.results)]
    return lines + _braced(each_point, _ending(c, q, known) + stored)


def quadrature(c: "C", q: Quadrature) -> str:
    """`NAME_prepare` and `NAME_at`. Several results go into an array, and get `NAME_block` too."""
    name, (x, *parameters), real = c.prefix + q.name, q.parameters, c.real
    pieces, plan = _prepare(c, q), f"const {name}_plan *plan"
    if (count := len(q.results)) > 1:
        stored = [f"results[{k}] = {result};" for k, result in enumerate(q.results)]
        one = f"{c.inline} void {name}_at({plan}, {real} {x}, {real} *results)"
        many = f"{c.inline} void {name}_block({plan}, const {real} *{x}, {real} results[][{count}])"
        pieces += [_defined(one, _at(c, q) + stored), _defined(many, _block(c, q))]
    else:
        at = [*_at(c, q), f"return {q.results[0]};"]
        once = [
            f"{name}_plan plan;",
            f"{name}_prepare(&plan, {', '.join(parameters)});",
            f"return {name}_at(&plan, {x});",
        ]
        typed = ", ".join(f"{real} {p}" for p in q.parameters)
        pieces.append(_defined(f"{c.inline} {real} {name}_at({plan}, {real} {x})", at))
        pieces.append(_defined(f"{c.inline} {real} {name}({typed})", once))
    c.renamed = {}
    return "\n\n".join("\n".join(lines) for lines in pieces)


def array_loop(c: "C", entry: Entry) -> list[str]:
    """The body of the function for many x. It prepares one plan for each case, once."""
    plans: list[str] = []
    branches: list[str] = []
    choices = [(case.name, f"if ({c.text(case.condition)}) ", case.value) for case in entry.cases]
    for name, condition, value in [*choices, ("usual", "", entry.usual)]:
        text = c.text(value)
        if isinstance(value, Call):
            x, *parameters = map(c.text, value.arguments)
            plans.append(f"{value.function}_plan {name};")
            plans.append(f"{value.function}_prepare(&{name}, {', '.join(parameters)});")
            text = f"{value.function}_at(&{name}, {x})"
        branches += [f"{'} else ' * bool(branches)}{condition}{{", f"    y[i] = {text};"]
    return plans + _braced("for (size_t i = 0; i < n; i++)", [*branches, "}"])
