import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
PLANTED = """
from models.planning.results import Results
from models.schema.summary import Validation

def read(results: Results, validation: Validation) -> None:
    results.summary["crashes"]["used"]
    results.observed("ped").per("site")
    results.summary["crashes"]["usde"]  # wrong
    results.summary["totals"]["walk"]  # wrong
    validation["modes"]["ped"]["ka"]["verdit"]  # wrong
    results.observed("walk")  # wrong
    results.observed("ped").per("sites")  # wrong
    results.observed("ped")[:, :2]  # wrong
"""


@pytest.mark.slow
def test_pyright_catches_a_misspelt_key_a_wrong_mode_and_an_axis_by_position(tmp_path):
    pytest.importorskip("pyright")
    (tmp_path / "planted.py").write_text(PLANTED)
    (tmp_path / "pyrightconfig.json").write_text(json.dumps({"extraPaths": [str(ROOT)]}))
    command = [sys.executable, "-m", "pyright", "--outputjson", "--pythonpath", sys.executable]
    report = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True).stdout)
    caught = {found["range"]["start"]["line"] for found in report["generalDiagnostics"]}
    assert caught == {n for n, line in enumerate(PLANTED.splitlines()) if "# wrong" in line}
