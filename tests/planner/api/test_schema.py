import subprocess
import sys

import pytest
import yaml
from django.core.management import call_command

from tests import plants
from tests.planner.api.conftest import Erp, bad_fields, build_plant


def test_the_schema_is_valid_and_has_no_warnings(tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", file=tmp_path / "schema.yaml")
    schema = yaml.load((tmp_path / "schema.yaml").read_text(), yaml.CSafeLoader)
    operations = [each for methods in schema["paths"].values() for each in methods.values()]
    assert all(each["summary"] and each["security"] == [{"token": []}] for each in operations)


def test_it_is_served_as_yaml_too(erp):
    assert erp.get("schema/?format=yaml").content.startswith(b"openapi: 3.1.0")
    assert bad_fields(erp.get("schema/?format=xml")) == ["format"]


@pytest.mark.exhaustive
@pytest.mark.services
def test_schemathesis_finds_no_server_error_or_schema_mismatch(live_server, tmp_path):
    plants.order("A", build_plant())
    run = plants.publish()
    # Names that exist, so that requests get further than "not found".
    (tmp_path / "schemathesis.toml").write_text(
        f'[parameters]\n"path.id" = {run.pk}\n"path.reference" = "A"\n"query.product" = "JERSEY"\n'
    )
    checks = [
        *("not_a_server_error", "status_code_conformance"),
        *("content_type_conformance", "response_schema_conformance"),
    ]
    done = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{live_server.url}/api/v1/schema/"),
            *("--header", f"Authorization: Bearer {Erp().secret}", "--checks", ",".join(checks)),
            *("--phases", "examples,fuzzing", "--max-examples", "3", "--seed", "1"),
            *("--generation-database", "none", "--suppress-health-check", "all"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
