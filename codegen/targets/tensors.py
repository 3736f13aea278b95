"""What the `jax` and `torch` targets share: no branch, so that tracing and gradients work."""

from collections.abc import Mapping

from mlpade.codegen.targets.printer import indented
from mlpade.codegen.targets.python import PythonFamily
from mlpade.language.lowering import Branching
from mlpade.language.program import Call, Entry, Expression, Let, Name, where
from mlpade.language.statements import Procedure


def _guarded(
    value: Expression, condition: Expression, safe: Mapping[str, Expression], is_chosen: bool
) -> Expression:
    """A call that gets safe arguments wherever it is not chosen.

    `is_chosen` says whether it is chosen where the condition holds, or where that fails.
    """
    if not isinstance(value, Call):
        return value

    def guard(argument: Expression) -> Expression:
        if not (isinstance(argument, Name) and argument.text in safe):
            return argument
        if is_chosen:
            return where(condition, argument, safe[argument.text])
        return where(condition, safe[argument.text], argument)

    return Call(value.function, tuple(map(guard, value.arguments)))


class Tensors(PythonFamily):
    """A tensor library. Each case runs everywhere, with safe arguments where it is not chosen."""

    branching = Branching.ALWAYS
    prefix = "_"
    kind = ""
    """The name of the library's type of tensor."""

    def reader(self) -> str:
        """The text of `_read`, which turns an argument into a tensor of the module's precision."""
        raise NotImplementedError

    def shared(self) -> list[list[str]]:
        functions = (self.function(f, "Any") for f in self.functions.values())
        return [self.reader().splitlines(), *functions]

    def if_needed(self, chosen: Expression, value: Expression) -> Expression:
        """A costly case's value, which a library may skip if no point is chosen."""
        return value

    def _choices(self, entry: Entry) -> list[Let]:
        """The usual result, and then each case in its place, from the last to the first."""
        lets = [Let("result", _guarded(entry.usual, Name("rare"), entry.safe, is_chosen=False))]
        for k, case in reversed(list(enumerate(entry.cases))):
            applies = Name(case.name)
            is_first = Name(" & ~".join(c.name for c in (case, *entry.cases[:k])))
            value = _guarded(case.value, is_first, case.safe, is_chosen=True)
            value = self.if_needed(applies, value) if case.is_costly else value
            lets.append(Let("result", where(applies, value, Name("result")), case.comment))
        return lets

    def entry(self, entry: Entry) -> list[str]:
        lines = [f'"""{entry.comment}"""']
        lines += [f"{name} = _read({name})" for name in entry.parameters]
        lines += [f"{case.name} = {self.text(case.condition)}" for case in entry.cases]
        lines.append(f"rare = {' | '.join(case.name for case in entry.cases)}")
        lines += self.comment(
            "A branch that is not chosen gets a safe argument: its NaN would enter the gradient."
        )
        bad = ((c, name) for c in entry.cases if c.message for name in c.safe)
        mended = [Let(name, where(Name(c.name), c.safe[name], Name(name))) for c, name in bad]
        *lets, last = *mended, *self._choices(entry)
        lines += self.body(Procedure(entry.name, entry.parameters, tuple(lets), last))
        return [self.signature(entry.name, entry.parameters, "Any", self.kind), *indented(lines)]
