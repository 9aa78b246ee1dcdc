# Put server.pem, server.key and tokens.txt in docker/secrets, and let user 10001 read it and them; then
#   docker compose -f docker/compose.yaml up
# After changing them, send SIGHUP from within. `docker compose kill` would turn off the restart policy.
#   docker compose -f docker/compose.yaml exec colonykit sh -c 'kill -HUP 1'
services:
  colonykit:
    build: {context: .., dockerfile: docker/Dockerfile, target: cuda}
    image: colonykit:cuda
    init: true
    restart: unless-stopped
    stop_grace_period: 50s
    # Stations, and the app for people: https://HOST:8443/
    ports: ["50051:50051", "8443:8443"]
    environment:
      COLONYKIT_TLS_CERT: /run/secrets/server.pem
      COLONYKIT_TLS_KEY: /run/secrets/server.key
      COLONYKIT_TOKENS: /run/secrets/tokens.txt
      COLONYKIT_WEB: 0.0.0.0:8443
      COLONYKIT_DATA: /var/lib/colonykit
    volumes:
      - kernels:/var/cache/colonykit
      # People's experiments. Back it up: `docker compose down --volumes` deletes it.
      - experiments:/var/lib/colonykit
      # The folder and not its files, or the container would not see a file that was replaced.
      - ./secrets:/run/secrets:ro
    deploy:
      resources:
        reservations:
          devices:
            - {driver: nvidia, count: all, capabilities: [gpu]}

volumes:
  kernels:
  experiments:
