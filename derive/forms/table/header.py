"""What a header says of a table for E, and how that is read back."""

from collections.abc import Mapping

from mlpade.derive.derivation import Derivation
from mlpade.derive.forms.form import Heading, Printed, Stated
from mlpade.derive.forms.quotient.header import function_in, read_inversion, whole_axis
from mlpade.derive.forms.table.program import TableEvaluator


def heading(derivation: Derivation, table: TableEvaluator) -> Heading:
    description = f"a table of {len(table.rows)} polynomials of degree {table.degree}"
    return Heading(description, whole_axis(table), label="table")


def is_stated(data: Mapping[str, str]) -> bool:
    return data.get("form") == "table"


def read(printed: Printed) -> Stated:
    function = function_in(printed, "table")
    table = TableEvaluator.from_floats(printed.floats, printed.rows)
    return Stated(function, {"": table}, read_inversion(printed))
