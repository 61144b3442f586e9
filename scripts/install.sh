# shellcheck shell=bash
# Installs what tests need. To be sourced.

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

install_debian_packages() {
    local missing=() package
    for package in "$@"; do
        dpkg-query --show --showformat='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "installing ${missing[*]}" >&2
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Keeps a Python environment in the folder $2 with the requirements in $1, and puts it on the path.
use_python_packages() {
    if ! cmp -s "$1" "$2/requirements.txt"; then
        python3 -m venv --clear "$2"
        "$2/bin/pip" install --quiet --disable-pip-version-check --requirement "$1"
        cp "$1" "$2/requirements.txt"
    fi
    PATH="$PWD/$2/bin:$PATH"
}

# Unpacks the Debian package $1 into the folder $2 without installing it, so that it starts no service and changes nothing
# else. Further arguments are patterns for the files that are wanted. A folder that is already there is kept.
unpack_debian_package() {
    local package=$1 folder=$2
    shift 2
    [[ -d $folder ]] && return
    echo "unpacking $package" >&2
    rm -rf "$folder.part"
    mkdir -p "$folder.part"
    (
        cd "$folder.part"
        download() { apt-get download -qq -o APT::Sandbox::User="$(id -un)" "$package"; }
        download 2>/dev/null || { as_root apt-get update -qq && download; }
        dpkg-deb --fsys-tarfile ./*.deb | tar --extract --wildcards "$@"
        rm ./*.deb
    )
    mv "$folder.part" "$folder"
}

# The packages that the Debian package $1 depends on.
debian_dependencies() {
    apt-cache show "$1" &>/dev/null || as_root apt-get update -qq >&2
    apt-cache depends "$1" | awk '$1 == "Depends:" && $2 !~ /^</ { print $2 }'
}
