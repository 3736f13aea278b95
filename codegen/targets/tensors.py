"""What the `jax` and `torch` targets share: no branch, so that tracing and gradients work."""

from mlpade.codegen.targets.printer import indented
from mlpade.codegen.targets.python import PythonFamily
from mlpade.language.program import Call, Entry, Expression, Name, Number, call


class Tensors(PythonFamily):
    """Every case is evaluated at every point, with safe arguments where it is not chosen."""

    prefix = "_"
    kind = ""
    on_arrays = True

    def reader(self) -> str:
        """The function that makes a tensor of the module's precision."""
        raise NotImplementedError

    def shared(self) -> list[list[str]]:
        reader = self.reader().replace("{dtype}", self.program.precision.dtype).splitlines()
        return [reader, *(self.function(f, "Any") for f in self.functions.values())]

    def if_needed(self, chosen: Expression, value: Expression) -> Expression:
        """A case's value, which a library may skip if no point is chosen."""
        return value

    def entry(self, entry: Entry) -> list[str]:
        def guarded(
            value: Expression, where: Expression, safe: dict[str, Expression], flip: bool
        ) -> Expression:
            if not isinstance(value, Call):
                return value
            choices = (
                (a, safe.get(a.text)) if isinstance(a, Name) else (a, None) for a in value.arguments
            )
            arguments = (
                a if s is None else call("where", where, *((s, a) if flip else (a, s)))
                for a, s in choices
            )
            return Call(value.function, tuple(arguments))

        lines = [f"{name} = _read({name})" for name in entry.parameters]
        lines += [f"{case.name} = {self.text(case.condition)}" for case in entry.cases]
        lines.append(f"rare = {' | '.join(case.name for case in entry.cases)}")
        lines += self.comment(
            "A branch that is not chosen gets a safe argument: its NaN would enter the gradient."
        )
        lines += [
            f"{name} = {self.text(call('where', Name(case.name), safe, Name(name)))}"
            for case in entry.cases
            if case.message
            for name, safe in case.safe.items()
        ]
        lines.append(
            f"result = {self.text(guarded(entry.usual, Name('rare'), dict(entry.safe), True))}"
        )
        for k, case in reversed(list(enumerate(entry.cases))):
            chosen: Expression = Name(case.name)
            if not isinstance(case.value, Number):
                earlier = "".join(f" & ~{c.name}" for c in entry.cases[:k])
                chosen = Name(case.name + earlier)
            value = self.if_needed(
                Name(case.name), guarded(case.value, chosen, dict(case.safe), False)
            )
            lines += self.comment(case.comment)
            lines.append(
                f"result = {self.text(call('where', Name(case.name), value, Name('result')))}"
            )
        first = self.signature(entry.name, entry.parameters, "Any", self.kind)
        return [
            first,
            *indented(
                [f'"""{entry.comment}"""', *lines[:-1], lines[-1].replace("result =", "return", 1)]
            ),
        ]
