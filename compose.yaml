# The service with Mosquitto and InfluxDB 2. docs/operations.md says how to start it.
services:
  forecaster:
    build: .
    restart: unless-stopped
    stop_grace_period: 20s
    depends_on: [mosquitto, influxdb]
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - ${RIVER_DIR:-./river}:/river:ro
      - forecaster:/data
    environment:
      FORECASTER_TOKEN: ${FORECASTER_TOKEN:?set it in .env}
      FORECASTER_CLOCK: ${FORECASTER_CLOCK:-wall}
      FORECASTER_MQTT: mqtt://forecaster@mosquitto:1883
      FORECASTER_MQTT_PASSWORD: ${FORECASTER_MQTT_PASSWORD:?set it in .env}
      FORECASTER_INFLUX: http://influxdb:8086
      FORECASTER_INFLUX_TOKEN: ${FORECASTER_INFLUX_TOKEN:?set it in .env}
      FORECASTER_WEBHOOK: ${FORECASTER_WEBHOOK:-}
      FORECASTER_WEBHOOK_SECRET: ${FORECASTER_WEBHOOK_SECRET:-}

  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./deploy/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - mosquitto:/mosquitto/data
    environment:
      PASSWORD: ${FORECASTER_MQTT_PASSWORD:?set it in .env}
    command:
      - sh
      - -ec
      - |
        touch /mosquitto/data/passwords
        chmod 600 /mosquitto/data/passwords
        mosquitto_passwd -b /mosquitto/data/passwords forecaster "$$PASSWORD"
        chown mosquitto:mosquitto /mosquitto/data/passwords
        exec mosquitto -c /mosquitto/config/mosquitto.conf

  influxdb:
    image: influxdb:2.7
    restart: unless-stopped
    ports: ["127.0.0.1:8086:8086"]
    volumes:
      - influxdb:/var/lib/influxdb2
      - influxdb-config:/etc/influxdb2
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?set it in .env}
      DOCKER_INFLUXDB_INIT_ORG: forecaster
      DOCKER_INFLUXDB_INIT_BUCKET: forecaster
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${FORECASTER_INFLUX_TOKEN:?set it in .env}

volumes:
  forecaster:
  mosquitto:
  influxdb:
  influxdb-config:
