# shellcheck shell=bash
# Fetches Debian packages into the cache through a private apt state, so that
# the machine keeps its own sources. Sourced by setup.sh.

readonly APT_STATE=$CACHE/apt
readonly KEYRING=/usr/share/keyrings/debian-archive-keyring.gpg

is_debian() {
	# shellcheck source=/dev/null
	[ -r /etc/os-release ] && (. /etc/os-release && [ "${ID:-}" = debian ]) &&
		command -v apt-get >/dev/null
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "this step needs root and there is no sudo; run as root: $*"
	fi
}

# Installs those of the named packages that the machine lacks.
install_packages() {
	local package missing=()

	for package; do
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
			missing+=("$package")
	done
	[ ${#missing[@]} -gt 0 ] || return 0
	say "installing ${missing[*]}"
	# A broken third-party source must not stop us; a missing package will.
	as_root apt-get -qq update || true
	quietly as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get -qy --no-install-recommends install "${missing[@]}"
}

add_architecture() {
	! dpkg --print-foreign-architectures | grep -qx "$1" || return 0
	say "letting dpkg install libraries for $1"
	as_root dpkg --add-architecture "$1"
}

machine_mirror() {
	# shellcheck disable=SC2016 # apt expands the field, not the shell
	apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p
}

private_apt() {
	local tool=$1

	shift
	"$tool" -o "Dir::Etc::sourcelist=$APT_STATE/sources.list" \
		-o "Dir::Etc::sourceparts=$APT_STATE/none" \
		-o "Dir::Etc::preferences=$APT_STATE/none/preferences" \
		-o "Dir::Etc::preferencesparts=$APT_STATE/none" \
		-o "Dir::State::lists=$APT_STATE/lists" \
		-o "Dir::State::status=$APT_STATE/status" \
		-o "Dir::Cache=$APT_STATE/cache" \
		-o "APT::Architecture=${apt_architecture:-$(dpkg --print-architecture)}" -o APT::Architectures=amd64,arm64 \
		-o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=1 "$@"
}

# Versions rotate, so the indexes are read afresh by each run that fetches something.
open_archive() {
	local mirror

	[ -z "${archive_is_open:-}" ] || return 0
	mirror=${MIRROR:-$(machine_mirror)}
	if [ -z "$mirror" ]; then
		quietly as_root apt-get update
		mirror=$(machine_mirror)
	fi
	[ -n "$mirror" ] || die "apt knows no Debian mirror; pass MIRROR=address"
	mkdir -p "$APT_STATE"/{none,lists/partial,cache/archives/partial}
	: >"$APT_STATE/status"
	cat >"$APT_STATE/sources.list" <<-SOURCES
		deb [signed-by=$KEYRING] $mirror trixie main
		deb-src [signed-by=$KEYRING] $mirror trixie main
		deb [signed-by=$KEYRING] $mirror trixie-backports main
		deb [signed-by=$KEYRING] $mirror bookworm-backports main
	SOURCES
	say "reading Debian's package indexes"
	quietly private_apt apt-get update
	archive_is_open=1
}

# unpack_packages FOLDER PACKAGE...
unpack_packages() {
	local folder=$1 deb

	shift
	mkdir -p "$folder/debs"
	(cd "$folder/debs" && quietly private_apt apt-get download "$@")
	for deb in "$folder"/debs/*.deb; do
		dpkg-deb -x "$deb" "$folder"
	done
	rm -r "$folder/debs"
}

# unpack_source FOLDER PACKAGE: the upstream source, without Debian's patches.
unpack_source() {
	mkdir -p "$1"
	(
		cd "$1" || exit
		quietly private_apt apt-get source --download-only "$2"
		tar --strip-components=1 -xf "$2"_*.orig.tar.*z
	)
}

# Prints NAME=VERSION for the packages, backported where they are, and all that they depend on.
with_dependencies() {
	private_apt apt-get -s --no-install-recommends -t trixie-backports install "$@" |
		sed -n 's/^Inst \([^ ]*\) (\([^ ]*\) .*/\1=\2/p'
}
