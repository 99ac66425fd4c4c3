#!/usr/bin/env bash
# Runs the named benchmarks, or all: benchmarks/run.sh site_response kriging_speed
set -euo pipefail
cd "$(dirname "$0")/.."
export PYTHONPATH=$PWD/.build/plugins
export YUREMAP_REFERENCE_DATA=${YUREMAP_REFERENCE_DATA:-../shared/data}

# The peers need numpy 2, which QGIS's Python must not get.
if ! cmp -s benchmarks/requirements.txt .build/peers/requirements.txt; then
    /usr/bin/python3 -m venv .build/peers
    .build/peers/bin/pip install --quiet -r benchmarks/requirements.txt
    cp benchmarks/requirements.txt .build/peers/requirements.txt
fi

names=("$@")
[ $# -gt 0 ] || names=($(basename -s .py benchmarks/*.py | grep -vx harness))
for name in "${names[@]}"; do
    python=.build/peers/bin/python
    grep -q 'qgis\|processing_algorithms' "benchmarks/$name.py" && python=.build/venv/bin/python
    printf '\n## %s\n\n' "$name"
    "$python" "benchmarks/$name.py"
done
