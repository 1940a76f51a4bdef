import json
import subprocess
import sys

from checks.core.experiment import Profile
from checks.core.hosting.subject import Subject
from checks.core.properties import search_for

SEARCH = """
from checks.core.hosting.subject import Subject
from checks.core.experiment import Profile
from checks.core.properties import search_for
def show(trial, problem, example):
    print(example)
    return 0, 1
search = search_for("", show, Profile("quick"))
search.run(search.trial(0, "claim", 0, Subject()))
"""


def test_a_violation_is_shrunk():
    search = search_for("", lambda trial, p, example: (example.d, 8), Profile("quick"))
    found = json.loads(search.run(search.trial(0, "claim", 0, Subject()))["example"])
    assert (found["k"], found["rows"], found["imbalance"], found["seed"]) == (2, 30, 1, 0)
    assert found["d"] == 9


def test_a_search_depends_on_no_other_module_and_writes_nothing(tmp_path, environment):
    (tmp_path / "mine.py").write_text(f"NUMBERS = {list(range(30, 200))}")
    alone, beside = (
        subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path, env=environment)
        for code in (SEARCH, "import mine" + SEARCH)
    )
    assert alone == beside
    assert len(set(alone.splitlines())) > 35
    assert [path.name for path in tmp_path.iterdir()] == ["mine.py"]


def test_a_users_hypothesis_profile_changes_nothing(tmp_path, environment):
    loud = "import hypothesis as h\n"
    loud += "h.settings.register_profile('default', verbosity=h.Verbosity.debug)"
    plain, changed = (
        subprocess.check_output([sys.executable, "-Bc", code], cwd=tmp_path, env=environment)
        for code in (SEARCH, loud + SEARCH)
    )
    assert plain == changed
