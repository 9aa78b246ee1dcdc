# Put server.pem, server.key and tokens.txt, readable by user 10001, in docker/secrets; then
#   docker compose -f docker/compose.yaml up
services:
  colonykit:
    build: {context: .., dockerfile: docker/Dockerfile, target: cuda}
    image: colonykit:cuda
    init: true
    restart: unless-stopped
    stop_grace_period: 40s
    ports: ["50051:50051"]
    environment:
      COLONYKIT_TLS_CERT: /run/secrets/server.pem
      COLONYKIT_TLS_KEY: /run/secrets/server.key
      COLONYKIT_TOKENS: /run/secrets/tokens.txt
    secrets: [server.pem, server.key, tokens.txt]
    volumes: ["kernels:/var/cache/colonykit"]
    deploy:
      resources:
        reservations:
          devices:
            - {driver: nvidia, count: all, capabilities: [gpu]}

secrets:
  server.pem: {file: secrets/server.pem}
  server.key: {file: secrets/server.key}
  tokens.txt: {file: secrets/tokens.txt}

volumes:
  kernels:
