"""The program's results, as tifffile, Pillow, libheif and ExifTool read them.

Run `pytest tests/readers` with `requirements.txt` and ExifTool installed. `$TVPATH` names the
program, and `target/debug/tvpath` is the default.
"""

import pytest


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
