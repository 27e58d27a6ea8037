"""A copy of deploy/ with its secrets made, and its Compose file as Compose would read it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from tests.support.deployment import clean_environment
from tests.support.project import PROJECT

DEPLOY = PROJECT / "deploy"
_VARIABLE = re.compile(r"\$\{(\w+)(?::-([^}]*)|:\?[^}]*)?\}")


def host_environment():
    """With this checkout's `tahes` and `python`, as in the image."""
    search_path = [str(Path(sys.executable).parent), os.environ.get("PATH", ""), "/usr/sbin", "/sbin"]
    return clean_environment() | {"PATH": os.pathsep.join(search_path)}


def copy_of_deploy(folder):
    operators_own = shutil.ignore_patterns(".env", "secrets", "compose.override.yaml")
    return shutil.copytree(DEPLOY, folder / "deploy", ignore=operators_own)


def make_secrets(deploy, *arguments, **variables):
    command = [deploy / "make-secrets", *arguments]
    return subprocess.run(
        command, env=host_environment() | variables, capture_output=True, text=True, check=False
    )


def variables_in(path):
    return dict(line.split("=", 1) for line in path.read_text().splitlines() if line[:1] not in "#")


def services_of(deploy):
    variables = variables_in(deploy / ".env")
    text = (deploy / "compose.yaml").read_text()
    filled = _VARIABLE.sub(lambda found: variables[found[1]] if found[2] is None else found[2], text)
    return yaml.safe_load(filled)["services"]
