# Completion for scx_priocntl and its commands.
# shellcheck shell=bash

_priocntl_ids() {
	case $1 in
	class) echo RT TS IA FSS FX ;;
	uid) compgen -u ;;
	gid) compgen -g ;;
	projid | project) projects -l 2>/dev/null | grep -v '^[[:space:]]' ;;
	zoneid | zone) cut -d ' ' -f 2 /run/priocntl/zones 2>/dev/null ;;
	processor) psrinfo 2>/dev/null | cut -f 1 ;;
	pset) psrset 2>/dev/null | sed -n 's/^user processor set \([0-9]*\):.*/\1/p' ;;
	pid | ppid | pgid | sid | process) (cd /proc && compgen -G '[0-9]*') ;;
	esac
}

# Prints what may follow the previous word, as an option's value; fails if that takes none.
_priocntl_values() {
	case $1:$2 in
	priocntl:-c | dispadmin:-[cd]) _priocntl_ids class ;;
	priocntl:-i) echo pid ppid pgid sid class uid gid projid taskid zoneid ctid lwpid all ;;
	prctl:-i) echo process task project zone ;;
	prctl:-n)
		echo {project,zone}.cpu-{shares,cap} {project,task}.max-lwps {process,task}.max-cpu-time \
			process.max-{address-space,file-descriptor,locked-memory,{core,data,file,stack}-size}
		;;
	prctl:-t) echo privileged system basic ;;
	prstat:-[sS]) echo cpu pri rss size time wait ;;
	prstat:-p | prstat:--why | prctl:-p | priocntl:--focus | newtask:-c) _priocntl_ids pid ;;
	prstat:-z) _priocntl_ids zone ;;
	prstat:-C | psrset:-[abe]) _priocntl_ids pset ;;
	pbind:-b) _priocntl_ids processor ;;
	psrinfo:-S) echo on-line off-line ;;
	newtask:-p | projects:-l | prstat:-j) _priocntl_ids project ;;
	proj*:-U | prstat:-[uU]) compgen -u ;;
	proj*:-G) compgen -g ;;
	*) return 1 ;;
	esac
	return 0
}

_priocntl_operands() {
	local line=" ${COMP_WORDS[*]} " type=pid

	[[ ! $line =~ \ -i\ +([a-z]+) ]] || type=${BASH_REMATCH[1]}
	case $1:$line in
	priocntl:*' -e '* | psrset:*' -e '* | newtask:*) compgen -c -- "$2" ;;
	priocntl:* | prctl:*) _priocntl_ids "$type" ;;
	projmod:* | projdel:*) _priocntl_ids project ;;
	projects:*) compgen -u ;;
	psrinfo:* | psradm:* | pbind:*' -'[QU]' '* | psrset:*' -'[acpr]' '*) _priocntl_ids processor ;;
	pbind:* | psrset:*' -'[bqu]' '*) _priocntl_ids pid ;;
	psrset:*) _priocntl_ids pset ;;
	esac
}

_priocntl_complete() {
	local command=${1##*/} typed=$2 word words

	if [[ $typed == -* ]]; then
		words="--help --version $("$1" --help 2>/dev/null | sed '/^Example/q' |
			grep -oE '(^|[][ |])--?[a-zA-Z][a-zA-Z-]*' | tr -d '][|' | sed -E '/^-[^-]./s/[a-zA-Z]/ -&/g; s/^- //')"
	elif [[ $command:$3 == @(proj*:-f|dispadmin:-s|*:--metrics|prstat:--record) ]]; then
		words=''
	elif ! words=$(_priocntl_values "$command" "$3"); then
		words=$(_priocntl_operands "$command" "$typed")
	fi
	# Not compgen -W, which would expand what is in a zone's name.
	COMPREPLY=()
	while read -r word; do
		[[ -z $word || $word != "$typed"* ]] || COMPREPLY+=("$(printf %q "$word")")
	done < <(tr ' ' '\n' <<<"$words" | sort -u)
}

complete -o default -F _priocntl_complete scx_priocntl priocntl dispadmin newtask projects projadd \
	projmod projdel prctl prstat psrinfo psradm psrset pbind priocntl-containers
