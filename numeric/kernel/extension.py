"""The kernels as C for mlpade's own extension. setup.py writes this text to kernel.h.

It loads nothing but the standard library, since a build has nothing else.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

from mlpade.codegen.module import Module
from mlpade.codegen.targets.c import C
from mlpade.codegen.targets.c_plain import braced, defined
from mlpade.language.elementary import small_functions, vector_program
from mlpade.language.precision import DOUBLE
from mlpade.language.program import Call, Function, Let, Program, names_in, parts
from mlpade.language.quadrature import Branch, Quadrature
from mlpade.numeric.kernel.kernel import Kernel
from mlpade.numeric.kernel.programs import (
    FARTHEST_SLOPE,
    runtime_kernel,
    runtime_program,
    shortcut_functions,
)

_SHARED = vector_program().functions + small_functions(DOUBLE)
_VECTOR = [f.name.removeprefix("vector_") for f in vector_program().functions]

# Each kernel is compiled once for each of these. _kernel.c defines their macros, and chooses.
_INSTRUCTIONS = ("PLAIN", "AVX2", "AVX512")


def _chains(lets: Sequence[Let]) -> list[list[Let]]:
    """Cut before each call of a polynomial that waits for another."""
    found: list[list[Let]] = [[]]
    waiting: set[str] = set()
    for let in lets:
        called = {part.function for part in parts(let.value) if isinstance(part, Call)}
        is_long = bool(called & {*_VECTOR, *(f.name for f in _SHARED)})
        if is_long and waiting:
            found.append([])
            waiting.clear()
        if is_long:
            waiting.add(let.name)
        found[-1].append(let)
    return found


class _Vectorised(C):
    """In a loop, it calls the stand-ins for the C library."""

    stand_ins: Iterable[str] = ()

    def call(self, value: Call) -> tuple[str, int]:
        if value.function in self.stand_ins:
            value = replace(value, function=f"vector_{value.function}")
        if value.function not in self.functions and "_" in value.function:
            return f"{value.function}({', '.join(map(self.text, value.arguments))})", 9
        return super().call(value)

    def cut(self, run: list[Let] | Branch) -> Sequence[list[Let] | Branch]:
        """A polynomial is one long chain. In a short loop, the chains of several nodes overlap."""
        if isinstance(run, Branch):
            is_invariant = not any(name.startswith("x") for name in names_in(run.condition))
            return (
                [replace(run, body=tuple(part)) for part in _chains(run.body)]
                if is_invariant
                else [run]
            )
        return _chains(run)

    def in_vectors(self, q: Quadrature, lets: Sequence[Let], known: set[str]) -> list[str]:
        self.stand_ins = _VECTOR
        lines = super().in_vectors(q, lets, known)
        self.stand_ins = ()
        return lines


def _printer(program: Program, prefix: str = "") -> C:
    printer = _Vectorised(Module(program, "ml", raises=False))
    printer.prefix = prefix
    return printer


def _definitions(functions: Iterable[Function]) -> list[str]:
    return list(map(_printer(vector_program()).function, functions))


def _block(c: C, q: Quadrature, kernel: Kernel) -> list[str]:
    """A point that the plan does not suit gets the doubt NaN."""
    taken = "x[i], given[0], given[1], given[2]"
    (choice,) = kernel.choices
    doubt = f"results[{len(q.results) - 1}][i]"
    check = [f"{doubt} = {c.prefix}{choice}_of({taken}, 0) == given[4] ? {doubt} : NAN;"]
    lines = [
        f"const {c.prefix}integrate_plan *plan = memory;",
        "const int count = 8 * eights;",
        *c.at_block(q),
    ]
    c.renamed = {}
    return lines + braced("for (int i = 0; i < count; i++)", check)


def _kernel(kernel: Kernel, has_slopes: bool) -> tuple[str, list[str]]:
    """Its name, and its text. That ends in a `Kernel` of _kernel.c for each instruction set."""
    name = f"{kernel.name}_{'slopes' if has_slopes else 'value'}"
    program = runtime_program(kernel, has_slopes)
    c, q = _printer(program, f"{name}_"), program.functions[-1]
    assert isinstance(q, Quadrature)
    c.table_entry = f"{name}_{{}}[k]"
    tables = [c.table(table) for table in program.tables]
    pieces = ["\n".join(lines).replace("double ", f"double {name}_", 1) for lines in tables]
    pieces += [*c.support(), *map(c.function, program.functions)]
    x = ", ".join(f"x[{k}]" for k in range(len(q.point)))
    given = [f"given[{k}]" for k in range(len(q.shared))]
    taken = ", ".join([x, *given[:3]])
    choose = [f"if (!{name}_serves({taken})) {{", "    return 0;", "}"]
    for choice, place in zip(kernel.choices, given[4:], strict=True):
        choose.append(f"{place} = {name}_{choice}_of({taken}, attempt);")
    pieces.append(defined(f"static int {name}_choose(CHOOSE)", [*choose, "return 1;"]))
    pieces.append(f'_Static_assert(sizeof({name}_integrate_plan) <= PLAN_BYTES, "too large");')
    bodies = {
        "prepare": [f"{name}_integrate_prepare(memory, {', '.join(given)});"],
        "at": [f"{name}_integrate_at(memory, {x}, results);"],
    }
    # Only with one point's few operations at each node does it pay to vectorise over the points.
    if len(kernel.choices) == 1:
        bodies["block"] = _block(c, q, kernel)
    for instructions in _INSTRUCTIONS:
        fields = [f".choose = {name}_choose", f".attempts = {kernel.attempts}"]
        fields += [f".count = {len(q.results)}"]
        texts = []
        for task, body in bodies.items():
            function = f"{name}_{task}_{instructions}"
            texts.append(
                defined(f"FOR_{instructions} static void {function}({task.upper()}_OF)", body)
            )
            fields.append(f".{task} = {function}")
        texts.append(f"static const Kernel {name}_{instructions} = {{{', '.join(fields)}}};")
        pieces.append("\n".join([f"#ifdef FOR_{instructions}", *texts, "#endif"]))
    return name, pieces


def kernel_source() -> str:
    """KERNELS_PLAIN and so on list the kernels, by γ, then complex x, then slopes."""
    constants = {**vector_program().values, "FARTHEST_SLOPE": FARTHEST_SLOPE}
    pieces = ["/* Generated by numeric/kernel/extension.py, from numeric/kernel/. */"]
    pieces += [f"static const double {name} = {value!r};" for name, value in constants.items()]
    pieces += _definitions([*_SHARED, *shortcut_functions()])
    names = []
    for has_gamma, is_complex, has_slopes in product((False, True), repeat=3):
        name, texts = _kernel(runtime_kernel(has_gamma, is_complex), has_slopes)
        names.append(name)
        pieces += texts
    for instructions in _INSTRUCTIONS:
        listed = ", ".join(f"&{name}_{instructions}" for name in names)
        table = f"static const Kernel *const KERNELS_{instructions}[] = {{{listed}}};"
        pieces.append(f"#ifdef FOR_{instructions}\n{table}\n#endif")
    return "\n\n".join(pieces) + "\n"
