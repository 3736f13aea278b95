"""`python -m mlpade` is the `mlpade` command."""

from mlpade._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
