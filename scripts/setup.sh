#!/usr/bin/env bash
# Installs what is missing on Debian or Ubuntu: "qgis" for the demo, "dev" for the tests too,
# "peers" for the benchmarks too.
set -euo pipefail
cd "$(dirname "$0")/.."

packages=(qgis python3-qgis qgis-providers python3-scipy python3-gdal python3-shapely
    python3-matplotlib libopenblas0-pthread fonts-noto-cjk)
[ "${1:-dev}" = qgis ] || packages+=(python3-venv xvfb xauth poppler-utils gcc libc6-dev)

missing=()
for package in "${packages[@]}"; do
    dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
        missing+=("$package")
done
if [ ${#missing[@]} -gt 0 ]; then
    as_root=(env)
    [ "$(id -u)" = 0 ] || as_root=(sudo env)
    "${as_root[@]}" apt-get update
    "${as_root[@]}" DEBIAN_FRONTEND=noninteractive \
        apt-get install -y --no-install-recommends "${missing[@]}"
fi

# The checkout may have any name; this link lets Python and QGIS find it as "yuremap".
mkdir -p .build/plugins
ln -sfn ../.. .build/plugins/yuremap
[ "${1:-dev}" = qgis ] && exit 0

if ! cmp -s requirements-dev.txt .build/venv/requirements.txt; then
    # QGIS belongs to the system's Python, and its bindings to the system's numpy and scipy.
    /usr/bin/python3 -m venv --system-site-packages .build/venv
    /usr/bin/python3 -c 'import numpy, scipy
print(f"numpy=={numpy.__version__}\nscipy=={scipy.__version__}")' >.build/venv/constraints.txt
    .build/venv/bin/pip install --quiet -c .build/venv/constraints.txt -r requirements-dev.txt
    cp requirements-dev.txt .build/venv/requirements.txt
fi
[ "${1:-dev}" = dev ] && exit 0

# The peers need numpy 2, which QGIS's Python must not get.
if ! cmp -s benchmarks/requirements.txt .build/peers/requirements.txt; then
    /usr/bin/python3 -m venv .build/peers
    .build/peers/bin/pip install --quiet -r benchmarks/requirements.txt
    cp benchmarks/requirements.txt .build/peers/requirements.txt
fi
