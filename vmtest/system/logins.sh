# shellcheck shell=bash
# That a project's rlimits reach each way of logging in, and that nobody is ever kept out.

# shellcheck disable=SC2016 # the login's shell expands it
readonly SHOW_LIMIT='echo limit=$(ulimit -Hn)='

# bob's project allows more than pam_limits gives him.
prepare_logins() {
	useradd -m -p '*' -s /bin/bash bob
	echo 'bob hard nofile 4096' >/etc/security/limits.d/bob.conf
	ssh-keygen -q -t ed25519 -N '' -f key
	command install -D -m 644 key.pub ~bob/.ssh/authorized_keys
	echo "$SHOW_LIMIT" >~bob/.bash_profile
	cp -a /etc/pam.d pam.d.before
}

by_su() { su bob -c "$SHOW_LIMIT"; }

by_sudo() { command sudo -u bob sh -c "$SHOW_LIMIT"; }

by_login() { echo exit | script -qc 'login -f bob' /dev/null; }

by_ssh() {
	mkdir -p /run/sshd
	ssh -n -i key -o StrictHostKeyChecking=no -o ProxyCommand='/usr/sbin/sshd -i' bob@here "$SHOW_LIMIT"
}

by_user_manager() {
	local unit

	unit=user@$(id -u bob).service
	systemctl restart "$unit"
	setpriv --reuid bob --regid bob --init-groups env XDG_RUNTIME_DIR="/run/user/$(id -u bob)" \
		systemd-run -q --user -p Type=oneshot sh -c 'ulimit -Hn >/home/bob/by-manager'
	echo "limit=$(cat ~bob/by-manager)="
	rm ~bob/by-manager
	systemctl stop "$unit"
}

by_cron() {
	echo "@reboot bob $SHOW_LIMIT >/home/bob/by-cron" >/etc/cron.d/bob
	rm -f /run/crond.reboot ~bob/by-cron
	systemctl reset-failed cron
	systemctl restart cron
	timeout 60 sh -c 'until [ -s /home/bob/by-cron ]; do sleep 0.2; done'
	cat ~bob/by-cron
	rm /etc/cron.d/bob
}

# expect_logins WHEN LIMIT [WAY...]
expect_logins() {
	local way ways=("${@:3}")

	((${#ways[@]})) || ways=(su sudo login ssh user_manager cron)
	for way in "${ways[@]}"; do
		expect "$1, $way gives a limit of $2" "limit=$2=" "by_$way"
	done
}

expect_pam_as_before() { expect "PAM's files are as they were" '^$' diff -r pam.d.before /etc/pam.d; }

check_logins_in_trouble() {
	local loader module=$1

	loader=$(main_pid scx_priocntl)
	kill -STOP "$loader"
	expect_logins "with the loader frozen" 65536 su ssh
	kill -CONT "$loader"
	projadd -K 'process.max-file-descriptor=(priv,3000,deny)' assigned
	expect "a login that stays in its project gets the limit of that" 'limit=3000=' \
		newtask -p assigned su bob -c "$SHOW_LIMIT"
	projdel assigned
	mv "$module" module.away
	expect_logins "without the module" 4096 su ssh
	mv module.away "$module"
	mv /etc/project project.away
	mkdir /etc/project
	expect_logins "with an unreadable project file" 4096 su ssh
	rmdir /etc/project
	sed 's/65536/2000000000/' project.away >/etc/project
	expect "a limit that the kernel refuses keeps nobody out" 'limit=[0-9]+=' by_ssh
	mv project.away /etc/project
}
