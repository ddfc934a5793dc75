#!/bin/sh
# Does a drill's faults for real to the compose deployment. From the folder of docker-compose.yml:
#   dabs drill sensor-crash --url https://localhost:8000 --ca deploy/secrets/ca-cert --strike examples/strike.sh
sensor="sensor-$(printf %s "$3" | tr '[:upper:]' '[:lower:]')"

case "$1 $2" in
"start sensor_crash") docker compose kill "$sensor" ;;
"end sensor_crash") docker compose start "$sensor" ;;
"start sensor_freeze") docker compose pause "$sensor" ;;
"end sensor_freeze") docker compose unpause "$sensor" ;;
"start broker_down") docker compose kill ground-broker ;;
"end broker_down") docker compose start ground-broker ;;
"start database_down") docker compose stop postgres ;;
"end database_down") docker compose up --detach --wait postgres ;;
*) exit 3 ;; # the services act it out
esac
