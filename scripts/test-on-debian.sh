#!/usr/bin/env bash
# Runs the tests on Debian sid's own DOLFINx, with Open MPI and sid's Python. Needs root and debootstrap.
#
#   sudo scripts/test-on-debian.sh FOLDER [PYTEST ARGUMENTS...]
#
# Debian is installed into FOLDER (about 5 GB), and used again by later calls. Nothing else on the machine changes.
set -euo pipefail

fail() { echo "msdolfinx: $*" >&2; exit 1; }
(($# > 0)) || fail "name a folder for the Debian system: $0 FOLDER [PYTEST ARGUMENTS...]"
((EUID == 0)) || fail "this needs root, for debootstrap and chroot."
command -v debootstrap >/dev/null || fail "debootstrap is missing: apt install debootstrap."

# In a mount namespace of its own, so that the mounts end with this script.
[[ ${MSDOLFINX_OWN_MOUNTS:-} ]] || MSDOLFINX_OWN_MOUNTS=1 exec unshare --mount bash "$0" "$@"

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
system=$(realpath -m "$1")
checkout=/home/tester/msdolfinx
shift

packages=(
    g++ make git openmpi-bin python3-dev python3-venv python3-dolfinx-real
    python3-{h5py,lazy-loader,matplotlib,meshio,numpy,pil,pydantic,pyvista,rich,scipy,shapely,skimage}
    python3-{threadpoolctl,tifffile,tomli-w}
)
inside() {
    env -i PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive PIP_CERT=/etc/host-certificates.crt \
        chroot "$system" "$@"
}

if [[ ! -f $system/etc/debian_version ]]; then
    [[ -z $(ls -A "$system" 2>/dev/null) ]] || fail "$system is neither empty nor a Debian system."
    debootstrap --variant=minbase sid "$system"
fi
[[ ! $system -ef / ]] || fail "the folder must not be the machine's own system."
cp -L /etc/resolv.conf /etc/hosts "$system/etc/"
cp -L /etc/ssl/certs/ca-certificates.crt "$system/etc/host-certificates.crt"
for folder in dev proc sys; do
    mount --rbind "/$folder" "$system/$folder"
done

if ! inside dpkg -s "${packages[@]}" &>/dev/null; then
    inside apt-get update || echo "msdolfinx: going on with the package index that debootstrap fetched" >&2
    inside apt-get install -y --no-install-recommends "${packages[@]}"
fi
inside id tester &>/dev/null || inside useradd --create-home tester  # Open MPI does not start as root

# The checkout as it is now. Its environment and its compiled kernels stay from the last call.
mkdir -p "$system$checkout"
find "$system$checkout" -name .venv -prune -o -type f ! -name '*.so' -exec rm {} +
git -C "$root" -c safe.directory="$root" ls-files -z --cached --others --exclude-standard |
    tar -C "$root" --null --ignore-failed-read -T - -c | tar -C "$system$checkout" -x
if [[ -d $root/../shared/data ]]; then  # some tests read other people's files from there, and else skip
    mkdir -p "$system$checkout/../shared/data"
    mount --bind -o ro "$root/../shared/data" "$system$checkout/../shared/data"
fi
inside chown -R tester: "$checkout"

inside runuser -u tester -- bash -c \
    'cd "$0" && bash scripts/with-dolfinx.sh --extra test python -m pytest -n 2 --dist loadfile "$@"' "$checkout" "$@"
