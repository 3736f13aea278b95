"""The exceptions of the package."""

USE_A_TABLE = "use a table, by `generate --precision faithful` or mlpade.tabulate"
"""The cure for most of what a quotient cannot do."""


class InputError(ValueError):
    """A request that cannot be met. The message names the cause and the cure."""


class SingularError(InputError):
    """The matching conditions have no unique solution."""


class ProofError(ValueError):
    """A bound could not be proved. The message gives the reason."""


class ConvergenceError(ArithmeticError):
    """The minimax refinement did not converge."""
