#!/bin/sh
# Starts the gateway's broker in its container, with the passwords from the environment.
set -eu
umask 077
cd /tmp

printf '%s\n' "alphacut:$ALPHACUT_PASSWORD" "sensors:$SENSORS_PASSWORD" \
    "operator:$OPERATOR_PASSWORD" >passwords
mosquitto_passwd -U passwords

# Mosquitto wants its password and ACL files to be its own, so it gets copies.
cat /etc/mosquitto/gateway.acl >gateway.acl
{
    echo "persistence_location /mosquitto/data/"
    sed "s|/etc/mosquitto/|$PWD/|" /etc/mosquitto/gateway.conf
    [ ! -e /etc/mosquitto/bridge.conf ] || cat /etc/mosquitto/bridge.conf
} >mosquitto.conf
exec mosquitto -c mosquitto.conf
