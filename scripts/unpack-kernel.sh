#!/usr/bin/env bash
# Prints the ELF file inside an x86 kernel image: unpack-kernel.sh vmlinuz >vmlinux
set -euo pipefail

image=$1

# field OFFSET BYTES, of the boot protocol's header.
field() { od -An -tu"$2" -j"$1" -N"$2" "$image"; }

start=$((($(field 497 1) + 1) * 512 + $(field 584 4)))
case $(($(field $start 2))) in
$((0xb528))) tool=zstd ;;
$((0x37fd))) tool=xz ;;
*) tool=gzip ;;
esac
# The payload ends with four bytes of size.
dd if="$image" iflag=skip_bytes,count_bytes skip=$start count=$(($(field 588 4) - 4)) bs=1M status=none |
	"$tool" -dc
