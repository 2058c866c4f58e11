#!/bin/sh
# A startup probe for sparql-parser, written by odrl-operator.
# It passes once the server has loaded the write that the pod's stamp names, or a later one.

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

[ "$loaded" = "${stamp%.*}" ] && exit 0
[ "$loaded" = "$revision" ] && [ "$serial" -gt "${stamp#*.}" ] && exit 0
fail "The server loaded revision $loaded from a stale copy of the ConfigMap. The pod's stamp is $stamp."
