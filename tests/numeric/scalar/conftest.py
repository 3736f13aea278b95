import pytest

from mlpade.numeric.scalar import function, inverse, kernels


@pytest.fixture(scope="module", params=["compiled", "numpy"])
def either_kernel(request):
    """The same promises hold with the extension and without it."""
    if request.param == "compiled" and not function.KERNEL:
        pytest.skip("the extension is not built")
    with pytest.MonkeyPatch.context() as patch:
        if request.param == "numpy":
            for module in (function, inverse, kernels):
                patch.setattr(module, "KERNEL", None)
        yield
