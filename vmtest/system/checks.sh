# shellcheck shell=bash
# What the stages of the system tests share.

export DEBIAN_FRONTEND=noninteractive

show_logs() { journalctl -b -n 20 --no-pager -u scx_priocntl; }

fail() {
	echo "FAILED $*"
	show_logs
	exit 1
}

# expect WHAT PATTERN COMMAND...
expect() {
	local what=$1 pattern=$2 output

	shift 2
	output=$("$@" 2>&1) || true
	[[ $output =~ $pattern ]] || fail "$what: $output"
	echo "ok $what"
}

scheduler() { cat /sys/kernel/sched_ext/root/ops 2>/dev/null || echo kernel; }

main_pid() { systemctl show -P MainPID "$1"; }

# await WHAT PATTERN COMMAND...: as expect, for what takes the emulator some minutes.
await() {
	local deadline=$((SECONDS + 600))

	until [[ $("${@:3}" 2>&1) =~ $2 ]] || ((SECONDS > deadline)); do sleep 3; done
	expect "$@"
}

readonly SPIN='while :; do :; done'

# The pids are looked up ahead: systemctl takes long enough to spoil a measurement.
declare -A spinners

spin() {
	systemd-run -q --unit "$1" "${@:2}" sh -c "$SPIN"
	spinners[$1]=$(main_pid "$1")
}

cpu_ns() {
	local ns

	read -r ns _ <"/proc/${spinners[$1]}/schedstat"
	echo "$ns"
}

clock_ns() { echo "${EPOCHREALTIME/./}000"; }

all_ns() {
	local name total=0

	for name in "${!spinners[@]}"; do
		total=$((total + $(cpu_ns "$name")))
	done
	echo $total
}

# percent_of NAME WHOLE: a spinner's part of what the function WHOLE counts over 10 s.
percent_of() {
	local used whole

	used=$(cpu_ns "$1") whole=$("$2")
	sleep 10
	echo $((100 * ($(cpu_ns "$1") - used) / ($("$2") - whole)))
}

# expect_within WHAT NUMBER LOW HIGH
expect_within() {
	(($2 >= $3 && $2 <= $4)) || fail "$1: $2, not $3 to $4"
	echo "ok $1: $2"
}

# expect_percent NAME LOW HIGH WHOLE
expect_percent() { expect_within "percent for $1" "$(percent_of "$1" "$4")" "$2" "$3"; }

forget_spinners() { spinners=(); }

# shellcheck disable=SC2317 # the documented commands call it
sudo() { "$@"; }

# follow FILE HEADING: runs the section's indented lines that begin like a command.
follow() {
	local command count=0

	while read -r command; do
		eval "$command" >output 2>&1 </dev/null || fail "$command: $(cat output)"
		echo "ok $command"
		count=$((count + 1))
	done < <(sed -n "/^#* $2\$/,/^## /p" "$1" | grep -E '^    (sudo|echo|printf|prstat|priocntl|projmod) ' | grep -vE 'make install|apt install')
	((count)) || fail "$1 has no commands under '$2'"
}

# The main job, for each way of installing.
check_installation() {
	expect "installing switches nothing" '^kernel$' scheduler
	systemctl daemon-reload
	systemctl start scx_priocntl
	spin first
	spin second
	priocntl -s -c FX -p 0 "${spinners[second]}"
	expect_percent first 98 100 all_ns
	systemctl stop first second
	forget_spinners
}

# The kernel's modules for overlays and bridges are not here.
prepare_podman() {
	printf '[storage]\ndriver = "vfs"\nrunroot = "/run/containers"\ngraphroot = "/var/lib/containers"\n' >/etc/containers/storage.conf
	printf '[containers]\nnetns = "none"\n' >/etc/containers/containers.conf
	mkdir -p tiny/bin
	cp /bin/busybox tiny/bin/
	ln -s busybox tiny/bin/sh
	ln -s busybox tiny/bin/sleep
	tar -C tiny -c . | podman import -q - busybox >/dev/null
}
