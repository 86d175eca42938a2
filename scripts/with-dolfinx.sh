#!/usr/bin/env bash
# Runs a command in an environment that holds DOLFINx and this checkout, and sets that environment up first.
#
#   scripts/with-dolfinx.sh [--extra NAME] COMMAND...
#
# A working DOLFINx in the active Python is used. Otherwise the unofficial wheel is installed into .venv.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
venv=$root/.venv
recipe=$venv/msdolfinx-recipe  # only in a .venv that this script made, and so may delete
unfinished=msdolfinx-unfinished
extra=
if [[ ${1:-} == --extra ]]; then
    extra=$2
    shift 2
fi

say() { echo "msdolfinx: $*" >&2; }
fail() { say "$@"; exit 1; }
ask() { "$1" -c "import os, sys, sysconfig; print($2)" 2>/dev/null; }
is_recent() { [[ $(ask "$1" "sys.version_info >= (3, 12)") == True ]]; }

# The package's own check. Its __init__ is bypassed, because that needs dependencies which may be missing yet.
check_dolfinx() {
    "$1" - "$root/msdolfinx" <<'PYTHON'
import sys, types
sys.modules["msdolfinx"] = types.ModuleType("msdolfinx")
sys.modules["msdolfinx"].__path__ = sys.argv[1:]
from msdolfinx._base.environment import SetupError, require_dolfinx
try:
    require_dolfinx()
except SetupError as error:
    sys.exit(str(error))
PYTHON
}

active_python() {
    local name
    for name in python python3; do
        if is_recent $name && ! [[ $(ask $name sys.prefix) -ef $venv ]] && check_dolfinx $name &>/dev/null; then
            ask $name sys.executable
            return
        fi
    done
}

# True of a virtual or conda environment that we may write to, and never of the system's Python.
takes_packages() {
    [[ $(ask "$1" "(sys.prefix != sys.base_prefix or os.path.isdir(sys.prefix + '/conda-meta'))
        and os.access(sys.prefix, os.W_OK)") == True ]]
}

candidate_pythons() {
    printf '%s\n' python3 python3.{12..15} python
    printf '%s\n' "$(pyenv root 2>/dev/null || echo "${PYENV_ROOT:-${HOME:-}/.pyenv}")"/versions/*/bin/python3
    uv python find --system '>=3.12' 2>/dev/null || true
}

# Debian ships venv and the C headers apart from Python, so a Python may well lack them.
is_complete() {
    [[ $(ask "$1" "os.path.isfile(sysconfig.get_path('include') + '/Python.h')") == True ]] &&
        "$1" -c "import ensurepip, venv" 2>/dev/null
}

find_python() {
    local candidate
    while read -r candidate; do
        if is_recent "$candidate" && is_complete "$candidate"; then
            ask "$candidate" sys.executable
            return
        fi
    done < <(candidate_pythons)
    if command -v uv >/dev/null && uv python install 3.12 >&2; then
        uv python find --managed-python 3.12
        return
    fi
    fail "found no Python 3.12 or later with venv and C headers on PATH, in pyenv or in uv." \
        "Install one (Debian 13, Ubuntu 24.04: apt install python3-venv python3-dev g++), or install uv."
}

# requirements PYTHON EXTRAS. The packages that these extras add, one on each line.
requirements() {
    "$1" - "$root/pyproject.toml" "$2" <<'PYTHON'
import sys, tomllib
with open(sys.argv[1], "rb") as file:
    extras = tomllib.load(file)["project"]["optional-dependencies"]
for name in filter(None, sys.argv[2].split(",")):
    print(*extras[name], sep="\n")
PYTHON
}

# install PYTHON EXTRAS. Leaves a stamp when it is done, and a marker if it is interrupted.
install() {
    local python=$1 target=$root${2:+[$2]} status=0 prefix stamp wanted source listed requirement packages=()
    prefix=$(ask "$python" sys.prefix)
    stamp=$prefix/msdolfinx-installed${2:+-$2}
    wanted=$(cat "$root"/{pyproject.toml,setup.py} "$root"/msdolfinx/_kernels/*.[ch]pp | cksum)
    source=$("$python" -I -c "import msdolfinx._kernels; print(msdolfinx.__path__[0])" 2>/dev/null || true)
    if [[ $(cat "$stamp" 2>/dev/null) == "$wanted" && $source -ef $root/msdolfinx ]]; then
        return
    fi
    if [[ $source -ef $root/msdolfinx ]] && grep -qsxF "$wanted" "$prefix"/msdolfinx-installed*; then
        # The checkout is installed with other extras. Installing it again would compile the kernels again.
        listed=$(requirements "$python" "$2")
        [[ -n $listed ]] || return 0
        while read -r requirement; do packages+=("$requirement"); done <<<"$listed"
        say "installing the packages of [$2] for $python"
    else
        packages=(--editable "$target")
        say "installing $target for $python"
        rm -f "$prefix"/msdolfinx-installed*
    fi
    touch "$prefix/$unfinished"
    if "$python" -m pip --version &>/dev/null; then
        "$python" -m pip install --quiet --disable-pip-version-check "${packages[@]}" >&2
    else
        uv pip install --quiet --python "$python" "${packages[@]}" >&2
    fi || status=$?
    # A refusal, as when there is no network, must not cost an environment that works.
    ((status > 2)) || rm "$prefix/$unfinished"
    ((status == 0)) || fail "the installation failed, for the reason above. Mend that and run this again."
    "$python" -m compileall -q "$root/msdolfinx"  # as an ordinary installation does
    echo "$wanted" >"$stamp"
}

# prepare_venv BASE EXTRAS. BASE is a Python whose DOLFINx the environment borrows, or empty.
prepare_venv() {
    local base=$1 wanted="$root on ${1:-the wheel}"
    if [[ -f $recipe ]]; then
        if [[ $(<"$recipe") != "$wanted" || -e $venv/$unfinished ]] ||
            ! check_dolfinx "$venv/bin/python" &>/dev/null; then
            say "$venv is unfinished or out of date: making it again"
            find "$venv/" -mindepth 1 -maxdepth 1 ! -name "${recipe##*/}" -exec rm -rf {} +
            rm "$recipe"
        fi
    fi
    if [[ -z $(ls -A "$venv" 2>/dev/null) ]]; then
        local python=${base:-$(find_python)}
        [[ -n $python ]] || exit 1
        say "making $venv with $python; the first installation takes a few minutes"
        mkdir -p "$venv"
        echo "$wanted" >"$recipe"
        "$python" -m venv ${base:+--system-site-packages} "$venv"
    fi
    is_recent "$venv/bin/python" || fail "$venv holds no Python 3.12 or later. Move it away, and run this again."
    install "$venv/bin/python" "$2"
    check_dolfinx "$venv/bin/python"
}

python=$(active_python)
if [[ -n $python ]] && takes_packages "$python"; then
    install "$python" "$extra"
elif [[ -n $python ]]; then
    prepare_venv "$python" "$extra"
    python=$venv/bin/python
else
    [[ $(uname -sm) == "Linux x86_64" ]] ||
        fail "no DOLFINx is active, and its wheel is for Linux x86-64 only." \
            "Run 'conda env create -f environment.yml' and 'conda activate msdolfinx' first."
    prepare_venv "" "binary${extra:+,$extra}"
    python=$venv/bin/python
fi

# The environment's mpirun lies beside its Python, and has to come before any other.
PATH=$(dirname "$python"):$PATH
export OMP_NUM_THREADS=${OMP_NUM_THREADS:-1}
exec "$@"
