"""The registry of forms: what a module computes, in floats. A new one is a folder, and a row below.

form.py has the interface. No caller asks which form it has.
"""

from collections.abc import Mapping
from importlib import import_module

from mlpade.derive.forms.form import Basis, Evaluator, Form


def _in_folder(name: str) -> Form:
    build, proof, header = (
        import_module(f"{__name__}.{name}.{part}") for part in ("build", "proof", "header")
    )
    return Form(
        build.build,
        build.invert,
        build.measure,
        build.cases,
        proof.prove,
        proof.confirm,
        header.heading,
        header.is_stated,
        header.read,
    )


# The first that serves is taken, so the most general comes last.
FORMS = {name: _in_folder(name) for name in ("table", "segments", "placed", "quotient")}


def built(basis: Basis, for_tensors: bool = False) -> tuple[Form, Evaluator]:
    found = ((form, form.build(basis, for_tensors)) for form in FORMS.values())
    return next((form, evaluator) for form, evaluator in found if evaluator)


def stated_in(data: Mapping[str, str]) -> Form:
    return next(form for form in FORMS.values() if form.is_stated(data))
