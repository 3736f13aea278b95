"""The kernels as C for mlpade's own extension. setup.py writes this text to kernel.h.

It loads nothing but the standard library, since a build has nothing else.
"""

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

from mlpade.codegen.module import Module
from mlpade.codegen.targets.c import C
from mlpade.codegen.targets.c_plain import braced, defined
from mlpade.language.elementary import small_functions
from mlpade.language.plan import planned, with_node_arrays
from mlpade.language.precision import DOUBLE
from mlpade.language.program import Function, Program
from mlpade.language.quadrature import ROUND, Quadrature
from mlpade.numeric.kernel import vector_functions
from mlpade.numeric.kernel.kernel import Kernel
from mlpade.numeric.kernel.programs import (
    FAMILIES,
    FARTHEST_SLOPE,
    runtime_kernel,
    runtime_program,
)
from mlpade.numeric.kernel.vector_loops import at_block, vectorised, with_stand_ins
from mlpade.numeric.kernel.whole_orders import FORMS, closed_form

# Each kernel is compiled once for each of these. _kernel.c defines their macros, and chooses.
_INSTRUCTIONS = ("PLAIN", "AVX2", "AVX512")
_PARAMETERS = "given[0], given[1], given[2]"


def _printer(program: Program) -> C:
    return C(Module(program, "ml", raises=False))


def _closed_forms(for_vectors: bool) -> tuple[Function, ...]:
    """For each of the `FORMS`, the function of a real x and that of a complex one."""
    found = (closed_form(*orders, c, for_vectors) for orders in FORMS for c in (False, True))
    return tuple(map(with_stand_ins, found) if for_vectors else found)


def _calls_of_closed_forms() -> list[str]:
    """The list of their orders, and the functions that call one by its number."""
    orders = ", ".join(f"{{{alpha}, {beta}}}" for alpha, beta in FORMS)
    at_point, in_block = list[str](), list[str]()
    for k, (plain, fast) in enumerate(zip(_closed_forms(False), _closed_forms(True), strict=True)):
        at_point += braced(f"if (form == {k})", [f"return {plain.name}(x_re, x_im);"])
        body = [
            f"Pair y = {fast.name}(x[0][i], x[1][i]);",
            "found[0][i] = y.high, found[1][i] = y.low;",
        ]
        in_block += braced(
            f"if (form == {k})", braced("for (int i = 0; i < 8 * eights; i++)", body)
        )
    first = "INLINE Pair closed_at(int form, double x_re, double x_im)"
    sections = [
        f"static const double CLOSED_ORDERS[][2] = {{{orders}}};",
        defined(first, [*at_point, "return pair(NAN, NAN);"]),
    ]
    for each in _INSTRUCTIONS:
        definition = defined(f"FOR_{each} static void closed_block_{each}(CLOSED_OF)", in_block)
        sections.append(f"#ifdef FOR_{each}\n{definition}\n#endif")
    return sections


def _common_definitions(programs: Iterable[Program]) -> list[str]:
    """The constants, the tables and the functions that all kernels share."""
    tables = {name: table for program in programs for name, table in program.tables.items()}
    functions = (*vector_functions.STAND_INS.values(), *small_functions(DOUBLE))
    constants = {**vector_functions.CONSTANTS, "FARTHEST_SLOPE": FARTHEST_SLOPE}
    c = _printer(
        Program(
            DOUBLE, (constants,), functions + _closed_forms(False) + _closed_forms(True), (), tables
        )
    )
    sums = (
        c.lane_sum(count)
        for count in sorted({len(t) for t in tables.values() if len(t) <= 2 * ROUND})
    )
    return [
        *c.constant_definitions(),
        *c.support(),
        *sums,
        *map(c.function, c.functions.values()),
        *_calls_of_closed_forms(),
    ]


def _choose(name: str, kernel: Kernel, x: str) -> str:
    """The function that tests whether the kernel serves a point, and fills in its choices."""
    lines = braced(f"if (!{name}_serves({x}, {_PARAMETERS}))", ["return 0;"])
    for k, choice in enumerate(kernel.choices, 4):  # after α, β, γ and E(0)
        lines.append(f"given[{k}] = {name}_{choice}_of({x}, {_PARAMETERS}, attempt);")
    return defined(f"static int {name}_choose(CHOOSE)", [*lines, "return 1;"])


def _block(c: C, name: str, kernel: Kernel, q: Quadrature) -> list[str]:
    """The body for a block of points. One that the plan does not suit gets the doubt NaN."""
    (choice,), doubt = kernel.choices, f"results[{len(q.results) - 1}][i]"
    is_suited = f"{name}_{choice}_of(x[i], {_PARAMETERS}, 0) == given[4]"
    return [
        f"const {q.name}_plan *plan = memory;",
        "const int count = 8 * eights;",
        *c.statements(c.functions[q.name], at_block(q), set()),
        *braced("for (int i = 0; i < count; i++)", [f"{doubt} = {is_suited} ? {doubt} : NAN;"]),
    ]


def _for_instructions(
    name: str, bodies: dict[str, list[str]], fields: list[str], is_long: bool
) -> list[str]:
    """For each instruction set: the functions with these bodies, and a `Kernel` of _kernel.c.

    A long kernel takes AVX2 in place of AVX-512, which would add ten seconds to an install.
    """
    sections = []
    for instructions in _INSTRUCTIONS:
        lines, own = [f"#ifdef FOR_{instructions}"], list(fields)
        for task, body in bodies.items():
            is_borrowed = is_long and instructions == "AVX512"
            function = f"{name}_{task}_{'AVX2' if is_borrowed else instructions}"
            first = f"FOR_{instructions} static void {function}({task.upper()}_OF)"
            lines += [] if is_borrowed else [defined(first, body)]
            own.append(f".{task} = {function}")
        lines.append(f"static const Kernel {name}_{instructions} = {{{', '.join(own)}}};")
        sections.append("\n".join([*lines, "#endif"]))
    return sections


def _definitions(name: str, kernel: Kernel, program: Program) -> list[str]:
    """The text of one kernel. The names of all its functions start with `name`."""
    *others, q = (replace(f, name=f"{name}_{f.name}") for f in program.functions)
    assert isinstance(q, Quadrature)
    c, plain = _printer(replace(program, functions=(*others, q))), planned(q)
    fast = replace(plain, preparation=vectorised(plain.preparation), body=vectorised(plain.body))
    x = ", ".join(f"x[{k}]" for k in range(len(q.point)))
    given = ", ".join(f"given[{k}]" for k in range(len(q.shared)))
    bodies = {
        "prepare": [f"{q.name}_prepare(memory, {given});"],
        "at": [f"{q.name}_at(memory, {x}, results);"],
    }
    # Only with one point's few operations at each node does it pay to vectorise over the points.
    if len(kernel.choices) == 1 and not kernel.used_nodes:
        bodies["block"] = _block(c, name, kernel, q)
    fields = [f".choose = {name}_choose", f".attempts = {kernel.attempts}"]
    return [
        *(c.function(c.functions[f.name]) for f in others),
        c.function(with_node_arrays(fast)),
        _choose(name, kernel, x),
        f'_Static_assert(sizeof({q.name}_plan) <= PLAN_BYTES, "too large");',
        *_for_instructions(
            name, bodies, [*fields, f".count = {len(q.results)}"], plain.plan.width < q.node_count
        ),
    ]


def kernel_source() -> str:
    """The text of kernel.h. KERNELS_PLAIN and its kin list them by family, complex x, slopes."""
    programs, sections = dict[str, Program](), list[str]()
    for family, is_complex, has_slopes in product(
        range(len(FAMILIES)), (False, True), (False, True)
    ):
        kernel = runtime_kernel(family, is_complex)
        name = f"{kernel.name}_{'slopes' if has_slopes else 'value'}"
        programs[name] = runtime_program(kernel, has_slopes)
        sections += _definitions(name, kernel, programs[name])
    for instructions in _INSTRUCTIONS:
        listed = ", ".join(f"&{name}_{instructions}" for name in programs)
        table = f"static const Kernel *const KERNELS_{instructions}[] = {{{listed}}};"
        sections.append(f"#ifdef FOR_{instructions}\n{table}\n#endif")
    first = "/* Generated by numeric/kernel/extension.py. */"
    return "\n\n".join([first, *_common_definitions(programs.values()), *sections]) + "\n"
