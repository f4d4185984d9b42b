# shellcheck shell=bash
# Gets the kernels that the VMs boot, each as a folder with vmlinuz and modules. Sourced by setup.sh.

readonly FREQUENCY_MODULES=(acpi-cpufreq cpufreq_ondemand cpufreq_conservative)
readonly DISK_MODULES=(nvme ext4) # the cloud kernels have them built in

# kernel_package SERIES FLAVOUR: prints the newest that holds the image itself.
kernel_package() {
	local kind package

	for kind in binary image; do
		package=$(private_apt apt-cache pkgnames "linux-$kind-$1." |
			sed -n "/+deb13-$2\$/p" | sort -V | tail -n 1)
		if [ -n "$package" ]; then
			echo "$package"
			return
		fi
	done
	die "Debian's archive has no $1 kernel for $2 any more; pass KERNEL=path"
}

# Prints the package with the modules that go with a linux-binary one, if the archive has it.
modules_package() {
	[[ $1 != linux-binary-* ]] || private_apt apt-cache pkgnames "${1/binary/modules}" | grep -Fx "${1/binary/modules}" || true
}

# keep_module FOLDER TREE NAME: with those that it needs. Prints them in the order of loading.
keep_module() {
	local file needed kept=$1/modules/$3.ko

	file=$(find "$2" -name "${3//[-_]/[-_]}.ko*" -regex '.*\.ko\(\.xz\)?' -print -quit)
	[[ -n $file && ! -e $kept ]] || return 0
	xz -dcf "$file" >"$kept"
	for needed in $(tr '\0' '\n' <"$kept" | sed -n 's/^depends=//p' | tr , ' '); do
		keep_module "$1" "$2" "$needed"
	done
	echo "$3.ko"
}

# keep_modules FOLDER TREE. The guest loads those in at-boot itself.
keep_modules() {
	local module

	mkdir "$1/modules"
	for module in "${FREQUENCY_MODULES[@]}"; do
		keep_module "$1" "$2" "$module"
	done >/dev/null
	for module in "${DISK_MODULES[@]}"; do
		keep_module "$1" "$2" "$module"
	done >"$1/modules/at-boot"
}

# unpack_kernel FOLDER SERIES FLAVOUR
unpack_kernel() {
	# shellcheck disable=SC2034 # private_apt reads it
	local package modules apt_architecture=${3##*-}

	package=$(kernel_package "$2" "$3")
	modules=$(modules_package "$package")
	say "fetching $package"
	unpack_packages "$1/package" "$package" ${modules:+"$modules"}
	mv "$(find "$1/package" -type f -name 'vmlinuz*' -print -quit)" "$1/vmlinuz"
	keep_modules "$1" "$1/package"
	rm -r "$1/package"
}

# Kconfig drops without a word an option whose dependencies are not met.
check_kernel_options() {
	local lost

	lost=$(grep '^CONFIG' "$1" | grep -Fxvf "$2" || true)
	[ -z "$lost" ] || die "the kernel's configuration has not taken: ${lost//$'\n'/ }"
}

# build_kernel FOLDER SERIES
build_kernel() {
	local source=$1/source options make

	options=$(realpath "$(dirname "$0")/small-kernel.config")
	make=(env -u MAKEFLAGS make -s -C "$source" -j"$(nproc)")
	get_packages build kernel
	say "fetching and building Linux $2, which takes some minutes"
	unpack_packages "$1/package" "linux-source-$2"
	mkdir "$source"
	tar -C "$source" --strip-components=1 -xf "$1/package/usr/src/linux-source-$2.tar.xz"
	quietly "${make[@]}" tinyconfig
	quietly "$source/scripts/kconfig/merge_config.sh" -m -O "$source" "$source/.config" "$options"
	quietly "${make[@]}" olddefconfig
	check_kernel_options "$options" "$source/.config"
	quietly "${make[@]}" bzImage modules
	mv "$source/arch/x86/boot/bzImage" "$1/vmlinuz"
	keep_modules "$1" "$source"
	rm -r "$source" "$1/package"
}

# fetch_kernel FOLDER NAME. Debian's own 6.12 has no sched_ext.
fetch_kernel() {
	case $2 in
	6.12) build_kernel "$1" "$2" ;;
	*-rt) unpack_kernel "$1" "${2%-rt}" rt-amd64 ;;
	*-arm64) unpack_kernel "$1" "${2%-arm64}" cloud-arm64 ;;
	*) unpack_kernel "$1" "$2" cloud-amd64 ;;
	esac
}
