"""docs/api.md, run as it is written."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from planner.access import credentials
from planner.access.actors import COMMAND_LINE
from planner.demo.loading import load_demo
from planner.models import ApiToken
from tests.browser.conftest import worker  # noqa: F401
from tests.planner.api.conftest import ORDER, holds

GUIDE = (Path(__file__).parents[3] / "docs" / "api.md").read_text(encoding="utf-8")
# A command, and the answer shown directly below it if there is one.
EXAMPLES = re.findall(r"```sh\n(.*?)```(?:\s+```json\n(.*?)```)?", GUIDE, re.DOTALL)
DIVIDER = "--- next ---"


@pytest.mark.services
@pytest.mark.skipif(not all(map(shutil.which, ["bash", "curl", "jq"])), reason="needs curl and jq")
@pytest.mark.usefixtures("worker")
def test_the_daily_cycle_runs_and_answers_as_shown(live_server):
    load_demo()
    token = credentials.issue(COMMAND_LINE, ApiToken(name="erp", role="planner"))
    script = f"echo '{DIVIDER}'\n".join(command for command, _shown in EXAMPLES)
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        env=os.environ | {"API": f"{live_server.url}/api/v1", "TOKEN": token, "no_proxy": "*"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stdout[-2_000:] + done.stderr

    _definition, *answers = done.stdout.split(DIVIDER)
    assert len(answers) > 10
    for (command, shown), answer in zip(EXAMPLES[1:], answers, strict=True):
        if shown:
            assert holds(json.loads(answer), json.loads(shown)), f"{command}\n{answer}"
        else:  # Its figures differ from day to day, and jq answers null for a wrong name.
            assert json.loads(answer), command
            assert "null" not in answer, command


def test_the_error_shown_is_a_real_one(erp):
    shown = re.search(r"## Errors.*?```json\n(.*?)```", GUIDE, re.DOTALL)[1]
    bad = ORDER | {"reference": "WH/MO/00044", "product": "jersey"}
    assert erp.post("orders/", [ORDER | {"reference": "A"}, bad]).json() == json.loads(shown)
