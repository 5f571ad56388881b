#!/bin/sh
# Packs alphacut, its dependencies and deploy/ for a gateway that has no internet.
# Run it where pip can reach its index. It prints the archive's name.
set -eu

usage="usage: bundle.sh x86_64|aarch64 PYTHON_VERSION [FOLDER], such as: bundle.sh aarch64 3.11"
machine=${1:-} python_version=${2:-} folder=${3:-dist}
case $machine-$python_version in
    x86_64-3.* | aarch64-3.*) ;;
    *) echo "$usage" >&2 && exit 2 ;;
esac

source=$(cd "$(dirname "$0")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
run_pip() { "${PYTHON:-python3}" -m pip --quiet "$@" >&2; }

run_pip wheel --no-deps --wheel-dir "$work" "$source"
wheel=$(basename "$work"/alphacut-*.whl)
name=alphacut-$(echo "$wheel" | cut -d- -f2)-$machine-py$python_version

# pip takes each tag literally, so every glibc up to the oldest that we support is named.
set -- --platform "manylinux2014_$machine"
for minor in $(seq 17 28); do
    set -- "$@" --platform "manylinux_2_${minor}_$machine"
done
# pip itself travels too: Debian's Python comes without it.
run_pip download "$@" --python-version "$python_version" --only-binary :all: \
    --constraint "$source/constraints.txt" --dest "$work/$name/wheels" \
    "$work/${wheel}[${EXTRAS:-excel,sparkplug}]" pip

cd "$source/deploy"
cp -R offline/install.sh systemd mosquitto prometheus grafana "$work/$name"
cd "$OLDPWD"
echo "$machine $python_version" >"$work/$name/TARGET"
(cd "$work/$name" && find . -type f | sort | xargs sha256sum) >"$work/SHA256SUMS"
mv "$work/SHA256SUMS" "$work/$name"
mkdir -p "$folder"
tar --create --file "$folder/$name.tar" --owner 0 --group 0 --directory "$work" "$name"
echo "$folder/$name.tar"
