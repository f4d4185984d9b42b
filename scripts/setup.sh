#!/usr/bin/env bash
# Gets what the build, the VM and the linters need. Parts that Debian 12 lacks go to the cache.
#
#   setup.sh packages GROUP...   install the system packages of a group below
#   setup.sh check GROUP...      only name those that are missing
#   setup.sh fetch PART...       cache libbpf, bpftool, qemu, promtool, posix, peers, servers,
#                                kubelet, debian-base, debian-system, programs-ARCH or
#                                kernel-SERIES[-rt]; libbpf, qemu and a kernel also with -arm64
set -euo pipefail

CACHE=${CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/scx_priocntl}

say() { echo "setup: $*" >&2; }

die() {
	say "$@"
	exit 1
}

# Shows a command's output only when it fails.
quietly() {
	local output

	output=$("$@" 2>&1) || {
		echo "$output" >&2
		die "failed: $*"
	}
}

# shellcheck source=scripts/debian.sh
. "$(dirname "$0")/debian.sh"
# shellcheck source=scripts/kernels.sh
. "$(dirname "$0")/kernels.sh"
# shellcheck source=scripts/servers.sh
. "$(dirname "$0")/servers.sh"

# Each line: group, Debian's package, and the test that finds its equal elsewhere.
readonly REQUIREMENTS='
build gcc has_command cc
build libc6-dev has_command cc
build pkg-config has_command pkg-config
build clang-19 has_llvm_tool clang CLANG
build libelf-dev has_library libelf
build zlib1g-dev has_library zlib
build libpam0g-dev has_header security/pam_modules.h
build libjson-c-dev has_library json-c
build libncurses-dev has_library ncursesw
build xz-utils has_command xz
vm g++ has_command c++
vm libcmocka-dev has_library cmocka
vm acpica-tools has_command iasl
vm cpio has_command cpio
vm busybox-static has_command busybox
vm stress-ng has_command stress-ng
vm rt-tests has_command cyclictest
vm util-linux has_command chrt
vm groff-base has_command groff
bench procps has_command top
vm e2fsprogs has_command mkfs.ext4 /usr/sbin/mkfs.ext4
fuzz libclang-rt-19-dev has_llvm_tool clang CLANG
bench zstd has_command zstd
deb build-essential has_command dpkg-buildpackage
deb debhelper has_command dh
deb lintian has_command lintian
rpm rpm has_command rpmbuild
rpm rpmlint has_command rpmlint
vm jq has_command jq
page chromium has_command chromium
picture gnuplot-nox has_command gnuplot
kubernetes buildah has_command buildah
system git has_command git
system mmdebstrap has_command mmdebstrap
system fakeroot has_command fakeroot
kernel flex has_command flex
kernel bison has_command bison
kernel bc has_command bc
kernel libssl-dev has_library libcrypto
kernel pahole has_command pahole
vm musl-tools has_command musl-gcc
arm64 crossbuild-essential-arm64 has_command aarch64-linux-gnu-gcc
arm64 libelf-dev:arm64 has_command aarch64-linux-gnu-gcc
arm64 libpam0g-dev:arm64 has_command aarch64-linux-gnu-gcc
arm64 libjson-c-dev:arm64 has_command aarch64-linux-gnu-gcc
arm64 libncurses-dev:arm64 has_command aarch64-linux-gnu-gcc
arm64 zlib1g-dev:arm64 has_command aarch64-linux-gnu-gcc
lint clang-format-19 has_llvm_tool clang-format CLANG_FORMAT
lint clang-tidy-19 has_llvm_tool clang-tidy CLANG_TIDY
lint shellcheck has_command shellcheck
'

readonly SYSTEM_PACKAGES="systemd-sysv udev dbus libpam-systemd login procps libelf1 libjson-c5 libncursesw6
	rpm busybox-static podman crun containerd runc uidmap dbus-user-session
	cron openssh-server sudo"

has_command() { command -v "$@" >/dev/null; }

# Before 19, clang cannot assemble may_goto and clang-format lays macros out differently.
# A tool that the user named, in the variable $2, is taken on trust.
has_llvm_tool() {
	[ -n "${!2:-}" ] || has_command "$1-19" ||
		[[ $("$1" --version 2>/dev/null) =~ version\ (19|[2-9][0-9])\. ]]
}

has_library() { pkg-config --exists "$1" 2>/dev/null; }

has_header() { cc -E -include "$1" -x c /dev/null &>/dev/null; }

# Fills in the arrays wanted and missing.
survey() {
	local group package check

	wanted=() missing=()
	while read -r group package check; do
		[[ -n $group && " $* " == *" $group "* ]] || continue
		wanted+=("$package")
		$check || missing+=("$package")
	done <<<"$REQUIREMENTS"
}

check_packages() {
	survey "$@"
	[ ${#missing[@]} = 0 ] ||
		die "missing: ${missing[*]} (Debian's names); install them, or run: make setup"
}

get_packages() {
	survey "$@"
	if is_debian; then
		[[ " $* " != *' arm64 '* ]] || add_architecture arm64
		install_packages "${wanted[@]}"
	elif [ ${#missing[@]} -gt 0 ]; then
		die "this is not Debian; install your system's packages for: ${missing[*]}"
	fi
}

# fetch_libbpf FOLDER [MAKE_OPTION...]
fetch_libbpf() {
	say "fetching and building libbpf"
	unpack_source "$1/source" libbpf
	quietly env -u MAKEFLAGS make -C "$1/source/src" -j"$(nproc)" BUILD_STATIC_ONLY=1 \
		EXTRA_CFLAGS="-fPIC '-ffile-prefix-map=$1=libbpf'" DESTDIR="$1" PREFIX= LIBDIR=/lib "${@:2}" install install_uapi_headers
	rm -r "$1/source"
}

# Some of its files are not programs, or no longer compile; those are left out.
fetch_posix() {
	local file name

	say "fetching and building the Open POSIX Test Suite's scheduling tests"
	unpack_source "$1/source" posixtestsuite
	for file in "$1"/source/conformance/interfaces/*sched*/[0-9]*.c; do
		name=${file#*/interfaces/} name=${name/\//-}
		cc -w -std=gnu99 -D_POSIX_C_SOURCE=200112L -I"$1/source/include" "$file" -pthread \
			-o "$1/${name%.c}.test" 2>/dev/null || say "left out: $name"
	done
	rm -r "$1/source"
}

fetch_bpftool() {
	say "fetching bpftool"
	unpack_packages "$1" bpftool/bookworm-backports
}

# fetch_qemu FOLDER PACKAGE PROGRAM
# This QEMU is built for a newer libc, so it brings its own and starts through that.
fetch_qemu() {
	local packages

	say "fetching $3 and its libraries"
	mapfile -t packages < <(with_dependencies "$2")
	[ ${#packages[@]} -gt 0 ] || die "Debian's archive offers no QEMU; pass QEMU=path"
	unpack_packages "$1" "${packages[@]}"
	sed "s/PROGRAM/$3/" >"$1/qemu" <<-'LAUNCHER'
		#!/bin/sh
		usr=$(dirname "$0")/usr
		lib=$usr/lib/x86_64-linux-gnu
		QEMU_MODULE_DIR=$lib/qemu exec "$lib/ld-linux-x86-64.so.2" --library-path "$lib" \
		"$usr/bin/PROGRAM" -L "$usr/share/qemu" -L "$usr/share/seabios" "$@"
	LAUNCHER
	chmod +x "$1/qemu"
}

# fetch_programs FOLDER ARCHITECTURE: what a guest runs beside our own, from Debian 13.
fetch_programs() {
	local packages apt_architecture=$2

	say "fetching programs for an $2 guest"
	mapfile -t packages < <(with_dependencies bash busybox-static coreutils e2fsprogs gzip libelf1t64 libgcc-s1 libjson-c5 libncursesw6 rt-tests stress-ng util-linux bsdutils)
	unpack_packages "$1" "${packages[@]}"
}

# Only this program is wanted: installing its package would start a server.
fetch_promtool() {
	say "fetching promtool"
	unpack_packages "$1/package" promtool
	mv "$1/package/usr/bin/promtool" "$1"
	rm -r "$1/package"
}

# fetch_debian FOLDER PACKAGES: a small Debian, of this machine's release so that our packages fit it.
fetch_debian() {
	local release

	# shellcheck source=/dev/null
	release=$(. /etc/os-release && echo "$VERSION_CODENAME")
	say "building a Debian $release system"
	quietly as_root mmdebstrap --variant=apt --include="$2" "$release" "$1/root.tar" "${MIRROR:-$(machine_mirror)}"
	echo "$2" >"$1/packages"
}

# Debian has no kubelet.
fetch_kubelet() {
	has_command micromamba || die "this test takes the kubelet from conda-forge; install micromamba"
	say "fetching the kubelet"
	quietly micromamba create -y --always-copy -p "$1/all" --override-channels -c conda-forge kubernetes-node
	mv "$1/all/bin/kubelet" "$1"
	rm -r "$1/all"
}

# The kernel tree's own example schedulers, as source.
fetch_peers() {
	say "fetching the kernel's source, for scx_simple and scx_flatcg"
	unpack_packages "$1/package" linux-source-7.3
	tar -C "$1" --strip-components=3 -xf "$1"/package/usr/src/linux-source-*.tar.xz \
		--wildcards '*/tools/sched_ext/*'
	rm -r "$1/package"
}

remedy_off_debian() {
	case $1 in
	programs-*) echo "the soak and the arm64 guest take their programs from Debian's archive" ;;
	libbpf*) echo "install libbpf 1.5 or later, with its headers" ;;
	bpftool) echo "install bpftool 7.5 or later" ;;
	qemu*) echo "install QEMU for the guest's architecture, or pass QEMU=path" ;;
	peers) echo "pass PEERS= to leave out scx_simple and scx_flatcg, which come from Debian's archive" ;;
	servers) echo "pass SERVERS= to leave out redis, nginx and PostgreSQL, which come from Debian's archive" ;;
	promtool) echo "install promtool, which comes with Prometheus" ;;
	debian-* | kubelet) echo "the system tests need Debian" ;;
	posix) echo "the POSIX tests come from Debian's archive" ;;
	*) echo "pass KERNEL=path, naming an image with sched_ext (6.12 or later)" ;;
	esac
}

# An earlier version may have kept less of it.
is_cached() {
	case $1 in
	kernel-*) [ -d "$CACHE/$1/modules" ] ;;
	programs-*) [ -d "$CACHE/$1/usr/share/doc/libjson-c5" ] ;;
	debian-system) [ "$(cat "$CACHE/$1/packages" 2>/dev/null)" = "$SYSTEM_PACKAGES" ] ;;
	*) [ -d "$CACHE/$1" ] ;;
	esac
}

# A part gets its name only when it is whole, so an interrupted run leaves nothing to trust.
fetch() {
	local part=$1 partial=$CACHE/$1.partial

	! is_cached "$part" || return 0
	is_debian || die "this is not Debian; $(remedy_off_debian "$part")"
	open_archive
	rm -rf "$partial"
	mkdir -p "$partial"
	case $part in
	libbpf-arm64) fetch_libbpf "$partial" CC=aarch64-linux-gnu-gcc AR=aarch64-linux-gnu-ar NO_PKG_CONFIG=1 ;;
	qemu) fetch_qemu "$partial" qemu-system-x86 qemu-system-x86_64 ;;
	qemu-arm64) fetch_qemu "$partial" qemu-system-arm qemu-system-aarch64 ;;
	programs-*) fetch_programs "$partial" "${part#programs-}" ;;
	debian-base) fetch_debian "$partial" apt ;;
	debian-system) fetch_debian "$partial" "$SYSTEM_PACKAGES" ;;
	libbpf | bpftool | promtool | posix | peers | servers | kubelet) "fetch_$part" "$partial" ;;
	kernel-*) fetch_kernel "$partial" "${part#kernel-}" ;;
	*) die "no such part: $part" ;;
	esac
	# The old one stays until the last moment, since a test may be about to read it.
	[ ! -e "$CACHE/$part" ] || mv "$CACHE/$part" "$partial/outdated"
	mv "$partial" "$CACHE/$part"
	rm -rf "${CACHE:?}/$part/outdated"
}

case ${1:-} in
check)
	check_packages "${@:2}"
	;;
packages)
	get_packages "${@:2}"
	;;
fetch)
	mkdir -p "$CACHE"
	CACHE=$(realpath "$CACHE")
	exec {lock}>"$CACHE/lock"
	flock "$lock"
	for part in "${@:2}"; do
		fetch "$part"
	done
	;;
*)
	die "usage: setup.sh packages|check GROUP... | setup.sh fetch PART..."
	;;
esac
