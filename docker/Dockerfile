# Build from the root of the repository:
#   docker build -f docker/Dockerfile --target cpu -t colonykit:cpu .
#   docker build -f docker/Dockerfile --target cuda -t colonykit:cuda .
FROM python:3.11-slim-bookworm AS base
RUN useradd --create-home --uid 10001 colonykit && install -d -o colonykit /var/cache/colonykit /var/lib/colonykit
COPY . /opt/colonykit
WORKDIR /opt/colonykit
# Compiled kernels, for the CPU and the GPU, outlive the container in this volume.
ENV NUMBA_CACHE_DIR=/var/cache/colonykit/numba CUPY_CACHE_DIR=/var/cache/colonykit/cupy
# Within a container only its published ports are reachable. The server still refuses to start until
# it has TLS and a way to tell stations, or COLONYKIT_INSECURE=true.
ENV COLONYKIT_LISTEN=0.0.0.0:50051 COLONYKIT_METRICS=127.0.0.1:9464
VOLUME /var/cache/colonykit
EXPOSE 50051
HEALTHCHECK --start-period=300s CMD ["python", "/opt/colonykit/docker/healthcheck.py"]
ENTRYPOINT ["colonykit"]
CMD ["serve"]

FROM base AS cpu
RUN pip install --no-cache-dir --constraint constraints.txt .
USER 10001
WORKDIR /home/colonykit

# CUDA comes with the extra's wheels, and the driver from the NVIDIA container toolkit.
FROM base AS cuda
RUN pip install --no-cache-dir --constraint constraints.txt ".[cuda12]"
ENV NVIDIA_DRIVER_CAPABILITIES=compute,utility
USER 10001
WORKDIR /home/colonykit
