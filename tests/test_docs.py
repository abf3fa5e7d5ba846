"""The manual's commands run, and its reference matches the program."""

import re
import runpy
import shlex
import shutil

from support import DISTRICT, ROOT

from geosurvey.designs import DESIGNS
from geosurvey.estimators import ESTIMATORS
from geosurvey.imputation import IMPUTERS
from geosurvey.variance import VARIANCES

DOCS = ROOT / "docs"


def test_the_command_reference_is_current():
    assert (DOCS / "commands.md").read_text(encoding="utf-8") == runpy.run_path(str(DOCS / "make_commands.py"))[
        "page"
    ]()


def test_every_method_is_described():
    text = (DOCS / "methods.md").read_text(encoding="utf-8")
    assert [
        row.name for table in (DESIGNS, ESTIMATORS, IMPUTERS, VARIANCES) for row in table if f"`{row.name}`" not in text
    ] == []


def test_the_tutorial_runs(run, tmp_path, capsys):
    shutil.copytree(DISTRICT, tmp_path / "sample_data")
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    commands = [shlex.split(line) for line in text.splitlines() if line.startswith("geosurvey ")]
    for _, name, *words in commands:
        run(name, *words, *(["--surveys", 20, "--jobs", 1] if name in ("plan", "simulate") else []))
    exec(re.search("```python\n(.*?)```", text, re.DOTALL)[1])
    assert len(commands) > 10
    assert "Northwest" in capsys.readouterr().out


def test_links_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *DOCS.glob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
