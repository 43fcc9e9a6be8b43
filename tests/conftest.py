import gc
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Tests run side by side, so none should spin threads on another's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

# Compiling makes millions of small objects, and is quicker if they are collected less often.
gc.set_threshold(100_000, 20, 100)

# Seeded, so that every run tries the same cases.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

DATA = Path(os.environ.get("TANKUQ_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A test is slow if it needs one of its module's SLOW_FIXTURES."""
    for item in items:
        slow = getattr(getattr(item, "module", None), "SLOW_FIXTURES", ())
        if set(slow) & set(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def data():
    """Third-party records and tables that may not be distributed with the project."""
    if not DATA.is_dir():
        reason = f"the reference data are not at {DATA}; set TANKUQ_TEST_DATA"
        (pytest.fail if os.environ.get("TANKUQ_REQUIRE_DATA") else pytest.skip)(reason)
    return DATA


@pytest.fixture
def write_at2(tmp_path):
    def write(name, values, *, npts=None, dt=0.01, about="Quake, 1/1/2000, Station, 90"):
        rows = [values[i : i + 5] for i in range(0, len(values), 5)]
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(
            f"PEER NGA STRONG MOTION DATABASE RECORD\n{about}\n"
            "ACCELERATION TIME SERIES IN UNITS OF G\n"
            f"NPTS= {npts or len(values)}, DT= {dt} SEC,\n"
            + "".join("".join(f"{value:15.7E}" for value in row) + "\n" for row in rows)
        )
        return path

    return write


@pytest.fixture
def write(tmp_path):
    """Writes a text file, or a workbook from rows by sheet, and returns its path."""

    def write(content, name="table.csv"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        if isinstance(content, str):
            path.write_text(content, "utf-8")
            return path
        import openpyxl

        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path := path.with_suffix(".xlsx"))
        return path

    return write
