#!/bin/sh
# A probe for sparql-parser, written by odrl-operator.
# It passes once the server has loaded the write that the pod's stamp names, or a later one.
# With the argument "ready", the server's port must be open too.

# The write that this file belongs to, and where a pod carries its stamp.
revision='@REVISION@'
serial='@SERIAL@'
annotation='@ANNOTATION@'
# The revision is a hash of the config without its last form, which has this many bytes.
last_form='@LAST_FORM@'

# Empty in a container.
root=${0%/config/odrl-probe.sh}

fail() {
  echo "$1"
  exit 1
}

[ -s "$root/tmp/odrl-policy-loaded" ] || fail "No policy has loaded yet. If that lasts, read the server's log."
read -r loaded <"$root/tmp/odrl-policy-loaded"

# The server loads a copy that it makes at its start, so this is what it loaded, whatever /config holds by now.
copy=$root/app/config/config.lisp
hash=$(head -c "$(($(wc -c <"$copy") - last_form))" "$copy" | sha256sum | head -c 16)
[ "$hash" = "$loaded" ] || fail "The server loaded an edited copy of revision $loaded."

[ -r "$root/etc/podinfo/annotations" ] || fail "Mount the pod's annotations at /etc/podinfo/annotations."
# A pod without a stamp must start too, or it would block its StatefulSet. It never counts as verified.
stamp=none.0
while IFS='"' read -r key value _ || [ -n "$key" ]; do
  [ "$key" = "$annotation=" ] && stamp=$value
done <"$root/etc/podinfo/annotations"

# Only this file can show that a write is later than the stamp, and the next write replaces it. So remember that.
later=$root/tmp/odrl-policy-later
if [ "$loaded" = "$revision" ] && [ "$serial" -gt "${stamp#*.}" ]; then
  echo "$loaded $stamp" >"$later"
elif [ "$loaded" != "${stamp%.*}" ] && ! grep -qsxF "$loaded $stamp" "$later"; then
  fail "The server loaded revision $loaded from a stale copy of the ConfigMap. The pod's stamp is $stamp.
Delete the pod. If that does not help, scale to 0, wait until the pods are gone, and scale up again."
fi

[ "$1" = ready ] || exit 0
# The kernel's list of sockets is in hexadecimal: 22BA is 8890, and 0A means listening.
grep -qs ':22BA [0:]* 0A ' "$root/proc/net/tcp" "$root/proc/net/tcp6" || fail "Port 8890 is not open yet."
