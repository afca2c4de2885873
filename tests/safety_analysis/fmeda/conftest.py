import pytest

from safety_analysis.fmeda.reader import read_worksheet
from safety_analysis.inputs.table.options import TableOptions


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        (tmp_path / "sheet.csv").write_text(content, "utf-8")
        return read_worksheet(tmp_path / "sheet.csv", TableOptions(**options))

    return read_content
