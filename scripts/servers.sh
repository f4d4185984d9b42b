# shellcheck shell=bash
# The benchmark's servers and their clients, unpacked: installing the packages would start them.
# Sourced by setup.sh.

readonly SERVER_PACKAGES=(redis-tools nginx wrk postgresql)
readonly SERVER_LIBRARIES=usr/lib/x86_64-linux-gnu

# They are built for a newer libc, so each starts through the one that came with it.
# keep_program FOLDER PROGRAM PATH: PATH, which is under FOLDER, then runs PROGRAM.
keep_program() {
	local folder=$1 program=$2 path=$3 all=$1/all/$SERVER_LIBRARIES

	install -D "$program" "$folder/real/${path##*/}"
	"$all/ld-linux-x86-64.so.2" --library-path "$all" --list "$program" |
		sed -n 's|.*=> \(/[^ ]*\) .*|\1|p' | xargs install -D -t "$folder/lib"
	install -D /dev/stdin "$folder/$path" <<-LAUNCHER
		#!/bin/sh
		top=\${0%/$path}
		exec "\$top/lib/ld-linux-x86-64.so.2" --library-path "\$top/lib" --argv0 "\$0" \\
		"\$top/real/${path##*/}" "\$@"
	LAUNCHER
}

# It finds its other files by its own path, so that keeps Debian's shape.
keep_postgres() {
	local folder=$1 home name

	home=$(cd "$folder/all" && echo usr/lib/postgresql/*)
	for name in initdb postgres pgbench; do
		keep_program "$folder" "$folder/all/$home/bin/$name" "$home/bin/$name"
	done
	install -D -t "$folder/$home/lib" "$folder/all/$home"/lib/{plpgsql,dict_snowball}.so
	mkdir -p "$folder/usr/share"
	mv "$folder/all/usr/share/postgresql" "$folder/usr/share"
}

fetch_servers() {
	local packages

	say "fetching redis, nginx, wrk and PostgreSQL"
	mapfile -t packages < <(with_dependencies "${SERVER_PACKAGES[@]}")
	[ ${#packages[@]} -gt 0 ] || die "Debian's archive lacks one of: ${SERVER_PACKAGES[*]}"
	unpack_packages "$1/all" "${packages[@]}"
	install -D -t "$1/lib" "$1/all/$SERVER_LIBRARIES"/{ld-linux-x86-64.so.2,libgcc_s.so.1}
	# One program is both, by the name that it is started with.
	keep_program "$1" "$1/all/usr/bin/redis-check-rdb" bin/redis-server
	keep_program "$1" "$1/all/usr/bin/redis-benchmark" bin/redis-benchmark
	keep_program "$1" "$1/all/usr/sbin/nginx" bin/nginx
	keep_program "$1" "$1/all/usr/bin/wrk" bin/wrk
	keep_postgres "$1"
	rm -r "$1/all"
}
