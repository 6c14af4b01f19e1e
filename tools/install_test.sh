#!/usr/bin/env bash
# Installs the committed project in clean environments outside the checkout, and runs every command:
# from a wheel, an sdist and a git URL, and from the wheel with the lowest stated dependencies.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYO3_PYTHON PYTHONPATH
cd "$work"
python3 -m venv tools
tools/bin/pip install --quiet maturin uv
git clone --quiet "$root" clone
(cd clone && ../tools/bin/maturin build --quiet --release --locked --out ../dist && ../tools/bin/maturin sdist --out ../dist)

try() {
    echo "== $1"
    python3 -m venv --without-pip "$1"
    tools/bin/uv pip install --quiet --native-tls --python "$1/bin/python" "${@:2}"
    "$1/bin/python" "$root/tools/run_examples.py"
}
try wheel dist/*.whl
try sdist dist/*.tar.gz
try git "git+file://$root"
python3 -c "
import tomllib
project = tomllib.load(open('clone/pyproject.toml', 'rb'))['project']
for need in project['dependencies'] + sum(project['optional-dependencies'].values(), []):
    print(need.split(',')[0].replace('>=', '=='))" > lowest.txt
try lowest dist/*.whl --requirement lowest.txt
