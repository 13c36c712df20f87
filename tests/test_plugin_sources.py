"""What holds for every plugin in the repository, checked without its heavy dependencies."""

import ast
import subprocess
import sys
from pathlib import Path

import caos_core

PLUGINS = Path(__file__).parents[1] / "plugins"
SOURCES = sorted(PLUGINS.glob("*/src"))


def test_plugins_use_only_the_public_api():
    used = set()
    for source in SOURCES:
        for file in source.rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_text("utf-8"))):
                if isinstance(node, ast.ImportFrom):
                    used |= {f"{node.module}.{alias.name}" for alias in node.names}
                elif isinstance(node, ast.Import):
                    used |= {alias.name for alias in node.names}
    ours = {n for n in used if n.startswith(("caos_core", "caos_models", "caos_optimisers"))}
    assert "caos_core.Optimiser" in ours
    assert ours <= {f"caos_core.{name}" for name in caos_core.__all__}


def test_loading_a_plugin_imports_nothing_heavy():
    modules = ", ".join(f"caos_{source.parent.name}" for source in SOURCES)
    code = f"import sys; sys.path += sys.argv[1:]; import {modules}; print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, *SOURCES], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert not {"optuna", "nevergrad", "pymoo", "simopt", "scipy"} & set(done.stdout.split())
