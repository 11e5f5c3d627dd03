# Shared by the other scripts: installs what is missing, and sets up a scratch QGIS profile.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root"
venv=${KRIGBOX_VENV:-$root/.venv}
python=$venv/bin/python

install_packages() {
  local missing=() package sudo=()
  for package in "$@"; do
    dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  command -v apt-get >/dev/null || { echo "This script needs Debian or Ubuntu." >&2; exit 1; }
  echo "Installing ${missing[*]}"
  [ "$(id -u)" = 0 ] || sudo=(sudo)
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# QGIS, and a virtual environment over its Python with numba and any other pip arguments.
install_qgis() {
  install_packages git qgis qgis-providers python3-qgis python3-gdal python3-scipy \
    python3-matplotlib python3-venv libopenblas0-pthread fonts-dejavu-core
  [ -x "$venv/bin/pip" ] || /usr/bin/python3 -m venv --system-site-packages "$venv"
  # Pinning QGIS's own numpy and scipy makes pip choose versions that suit them.
  local pins
  pins=$(/usr/bin/python3 -c 'import numpy, scipy
print(f"numpy=={numpy.__version__} scipy=={scipy.__version__}")')
  "$python" -m pip install -q --disable-pip-version-check numba $pins "$@"
}

# Nothing that follows reads or writes the user's own QGIS profile.
use_scratch_profile() {
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  export QGIS_CUSTOM_CONFIG_PATH=$scratch/qgis QT_QPA_PLATFORM=offscreen
  export XDG_RUNTIME_DIR=$scratch XDG_CONFIG_HOME=$scratch/config
  export XDG_DATA_HOME=$scratch/data XDG_CACHE_HOME=$scratch/cache
}
