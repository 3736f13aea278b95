import os

# The workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Many tests start Python anew. With no cached bytecode, each would compile SymPy and SciPy again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# CI installs every tool, so there only these tests may skip, and only for this reason.
MAY_SKIP = {
    "no nvcc": [
        "test_headers_compile_as_cuda_device_code",
        "test_the_header_compiles_as_cuda_device_code",
    ],
    "the paper's source is not here": ["tests/paper/printed/test_transcription.py"],
}
# One run of CI is on an install without a compiler.
MAY_SKIP_WITHOUT_EXTENSION = {
    "the extension is not built": ["tests/numeric/scalar/", "tests/numeric/kernel/", "test_numba"]
}


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and (mode := os.environ.get("MLPADE_CI")):
        allowed = MAY_SKIP | (MAY_SKIP_WITHOUT_EXTENSION if mode == "no extension" else {})
        reason = report.longrepr[2].removeprefix("Skipped: ")
        if not any(name in item.nodeid for name in allowed.get(reason, [])):
            report.outcome, report.longrepr = "failed", f"this test may not skip in CI: {reason}"
    return report


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The usual run takes only the first case of a test that is marked `sweep`."""
    seen = set()
    for item in items:
        if item.get_closest_marker("sweep"):
            if item.function in seen:
                item.add_marker(pytest.mark.slow)
            seen.add(item.function)
