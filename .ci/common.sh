# What the scripts beside this one share.
skip() { echo "SKIPPED: $*"; }
have() { for program; do command -v "$program" >/dev/null || return 1; done; }

# Installs Debian packages without starting their services, which would take ports and run beside the throw-away ones.
install() {
  [ "$(id -u)" = 0 ] && have apt-get || return 1
  local policy=/usr/sbin/policy-rc.d apt=(apt-get -qq -o DPkg::Lock::Timeout=300)
  (
    if [ ! -e $policy ]; then
      trap 'rm -f $policy' EXIT
      printf '#!/bin/sh\nexit 101\n' >$policy && chmod +x $policy
    fi
    "${apt[@]}" update && DEBIAN_FRONTEND=noninteractive "${apt[@]}" install -y --no-install-recommends "$@" >/dev/null
  )
}
