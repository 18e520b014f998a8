"""A later release may add a mode. Stored studies must then open, with the figures that they had."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from streetrisk.app.store.settings_file import FORMAT

FIXTURES = Path(__file__).resolve().parents[2] / "fixtures"
# The new mode goes in the middle, so that an array that is read by position gives wrong figures.
ADD_A_MODE = """
import importlib.util, pathlib, sys
spec = importlib.util.find_spec("streetrisk.models.schema.vocabulary")
source = pathlib.Path(spec.origin).read_text("utf-8")
source = source.replace('"bike", "mv"]', '"bike", "moto", "mv"]')
motorcycles = '"moto": _ModeFacts("Motorcycling", "motorcycle crashes", "#000000"),'
source = source.replace('"mv": _ModeFacts(', motorcycles + '"mv": _ModeFacts(')
sys.modules[spec.name] = importlib.util.module_from_spec(spec)
exec(source, vars(sys.modules[spec.name]))
"""
FIGURES = """
import json, pathlib, sys
from streetrisk.app.exports.catalogue import study_sheets
from streetrisk.app.store.study import Study
from streetrisk.app.study.evaluations import saved_evaluations, stale_reason
from streetrisk.app.study.progress import progress_of
from streetrisk.app.study.saved_hins import chosen_hin
from streetrisk.app.study.saved_projects import programme_of, read_plan
from streetrisk.app.study.validation import saved_check
from streetrisk.models import rank_corridors
from streetrisk.models.schema.vocabulary import MODES

found = {"modes": MODES}
for folder in pathlib.Path(sys.argv[1]).iterdir():
    study = Study(folder)
    sheets = {sheet.name: sheet.frame for sheet in study_sheets(study)}
    found[folder.name] = {
        "stale": [study.stale_reasons(), study.methods_notice()],
        "driving": rank_corridors(study.results(), "mv")["annual_cost"].round().tolist(),
        "all": sheets["corridors"]["annual_cost"].round().tolist(),
        "network": chosen_hin(study).hin.headline,
        "benefit": round(programme_of(study, read_plan(study)).present_benefit),
        "evaluations": [[e.best.theta, stale_reason(study, e)] for e in saved_evaluations(study)],
        "validation": saved_check(study).result["split_year"],
        "progress": [year.crashes() for year in progress_of(study).baseline],
        "sheets": list(sheets),
    }
print(json.dumps(found))
"""


def figures(script, folder):
    ran = subprocess.run([sys.executable, "-c", script, folder], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return json.loads(ran.stdout)


@pytest.mark.slow
def test_every_format_opens_with_the_same_figures(tmp_path):
    studies = shutil.copytree(FIXTURES, tmp_path / "studies")
    today, later = figures(FIGURES, studies), figures(ADD_A_MODE + FIGURES, studies)
    assert later.pop("modes") == ["ped", "bike", "moto", "mv"] != today.pop("modes")
    assert later == today and len(today) == FORMAT
