#!/bin/sh
# Installs this bundle beside any earlier release, compiles its kernels, and only then points
# PREFIX/current at it. It uses no network, and touches no config, data or running service.
# usage: install.sh [PREFIX]
set -eu
umask 022

prefix=$(realpath -m "${1:-/opt/alphacut}")
python=${PYTHON:-python3}
cd "$(dirname "$0")"
fail() { echo "error: $1" >&2 && exit 2; }

sha256sum --check --quiet SHA256SUMS || fail "the bundle is damaged; copy it again"
here=$("$python" -c 'import os, sys; print(os.uname().machine, "%d.%d" % sys.version_info[:2])')
[ "$here" = "$(cat TARGET)" ] ||
    fail "this bundle is for $(cat TARGET); set PYTHON, or make one with: bundle.sh $here"

version=$(basename wheels/alphacut-*.whl | cut -d- -f2)
release=releases/$version-$(sha256sum <SHA256SUMS | cut -c1-8)
venv=$prefix/$release
if [ ! -e "$venv/complete" ]; then
    "$python" -m venv --clear --without-pip "$venv"
    "$venv/bin/python" "$(echo wheels/pip-*.whl)/pip" --isolated install --quiet --no-index \
        wheels/*.whl
    "$venv/bin/alphacut" compile
    touch "$venv/complete"
    sync
fi

earlier=$(readlink "$prefix/current" || true)
ln -sfn "$release" "$prefix/next"
mv -T "$prefix/next" "$prefix/current"
echo "$prefix/current is now $release${earlier:+; it was $earlier}"
