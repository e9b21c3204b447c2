# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=sh
#
# usage: sh features.sh MODULE.SYMVERS COMPILER FLAG...
#
# Prints a header that says what this kernel has. Its version would not tell:
# stable and enterprise kernels backport freely. The numbers below are for the
# reader, and name the mainline release that brought each feature.

set -eu

symvers=$1
shift

# optional NAME CONDITION: compat.h makes up for it unless AD_HAVE_NAME is set.
# essential WHAT CONDITION, exported SYMBOL WHAT: there is no module without it.
features()
{
	essential "NVMe over Fabrics (CONFIG_NVME_FABRICS)" \
		'IS_ENABLED(CONFIG_NVME_FABRICS)'
	essential "devtmpfs (CONFIG_DEVTMPFS)" 'IS_ENABLED(CONFIG_DEVTMPFS)'
	# With it came the cntrltype attribute and the event for a reconnect.
	essential "the NVMe driver of Linux 5.18 or later" 'NVME_DCTYPE_CDC'
	essential "file_open_root_mnt() of Linux 5.14" 'sizeof(&file_open_root_mnt)'
	essential "disk_live() of Linux 5.15" 'sizeof(&disk_live)'
	exported __fput_sync "the export of __fput_sync() of Linux 5.18"
	exported glob_match "glob_match() (CONFIG_GLOB)"

	optional MEMALLOC_RETRY_WAIT 'sizeof(&memalloc_retry_wait)'	# 5.17
	optional DISK_OPENERS 'sizeof(&disk_openers)'			# 5.19
	optional BOOL_FILLDIR '__same_type(filldir_t, bool (*)(struct dir_context *,
		const char *, int, loff_t, u64, unsigned int))'		# 6.1
	optional XATTR_IDMAP '__same_type(vfs_setxattr, int (struct mnt_idmap *,
		struct dentry *, const char *, const void *, size_t, int))' # 6.3
	optional NVME_KEYRING 'sizeof(&nvme_keyring_id)'		# 6.7
	optional NVME_TLS_KEY_LOOKUP 'sizeof(&nvme_tls_key_lookup)'	# 6.12
	optional FREEZE_NON_OWNER 'sizeof(&blk_freeze_queue_start_non_owner)' # 6.13
	optional SOCKADDR_UNSIZED 'sizeof(struct sockaddr_unsized)'	# 6.19
}

# One run of the compiler answers all questions: an assertion fails for each
# condition that holds. One that names something unknown is another error.
questions()
{
	printf '#include <linux/%s.h>\n' blk-mq fs nvme nvme-keyring sched/mm socket xattr
	printf '%s\n' '#define ASK(what, cond) _Static_assert(!(cond), "has <" what ">")'
	optional() { printf 'ASK("%s", %s);\n' "$1" "$2"; }
	essential() { optional "$@"; }
	exported() { :; }
	features
	optional "an end" 1
}

answers=$(questions | "$@" -w -fsyntax-only -x c - 2>&1) || :
has() { case $answers in *"has <$1>"*) ;; *) false ;; esac; }

lacks()
{
	echo "nvme-autodisc cannot be built for this kernel, which lacks $1." >&2
	exit 1
}

if ! has "an end"; then
	printf '%s\n' "$answers" "nvme-autodisc cannot compile this kernel's headers." >&2
	exit 1
fi

optional() { ! has "$1" || echo "#define AD_HAVE_$1 1"; }
essential() { has "$1" || lacks "$1"; }
# A tree that has only been prepared has no list of exports.
exported() { [ ! -s "$symvers" ] || grep -qw "$1" "$symvers" || lacks "$2"; }
features
