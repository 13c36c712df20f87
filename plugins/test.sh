#!/usr/bin/env bash
# Install CAOS and the plugins in an environment of their own, then test and type-check each.
# Name plugins to check only those: plugins/test.sh annealing pymoo
set -euo pipefail
cd "$(dirname "$0")"

environment="$PWD/../.venv-plugins"
python="$environment/bin/python"
if [ $# -eq 0 ]; then
    for project in */pyproject.toml; do set -- "$@" "${project%/*}"; done
fi

editable=(--editable ..)
for plugin in "$@"; do editable+=(--editable "./$plugin"); done
[ -x "$python" ] || "${PYTHON:-python3}" -m venv "$environment"
"$python" -m pip install --quiet --no-compile "${editable[@]}" mypy pytest

for plugin in "$@"; do
    echo "== $plugin"
    (
        cd "$plugin"
        "$python" -m pytest --quiet tests
        # mypy cannot follow the import hook of an editable install, so it reads the source.
        MYPYPATH=../.. "$python" -m mypy --strict --follow-imports=silent \
            --config-file pyproject.toml --cache-dir "$environment/mypy" src
    )
done
