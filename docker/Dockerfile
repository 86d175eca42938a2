# From the top of the checkout:
#   docker build -f docker/Dockerfile -t msdolfinx .
#   docker run --rm --user "$(id -u):$(id -g)" -v "$PWD:/data" msdolfinx run three-circles -o results
# BASE may also be a Debian or Ubuntu image without DOLFINx whose Python is 3.12 or later:
#   --build-arg BASE=debian:trixie-slim --build-arg EXTRAS=binary
ARG BASE=ghcr.io/fenics/dolfinx/dolfinx:v0.11.0
FROM ${BASE}
ARG EXTRAS=""

# A base with DOLFINx keeps its own Python. Any other gets an environment, and the compiler that the kernels and forms need.
ENV PATH=/opt/msdolfinx/bin:${PATH}
RUN if ! python3 -c "from mpi4py import MPI; import dolfinx" 2>/dev/null; then \
        apt-get update \
        && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
            ca-certificates g++ libc6-dev python3-dev python3-venv \
        && rm -rf /var/lib/apt/lists/* \
        && python3 -m venv /opt/msdolfinx; \
    fi

COPY pyproject.toml setup.py _msdolfinx_mpi_first.py README.md LICENSE /tmp/source/
COPY msdolfinx /tmp/source/msdolfinx
COPY docker/entrypoint.sh /usr/local/bin/msdolfinx-entrypoint
RUN PIP_BREAK_SYSTEM_PACKAGES=1 python3 -m pip install --no-cache-dir "/tmp/source${EXTRAS:+[$EXTRAS]}" \
    && rm -rf /tmp/source \
    && python3 -c "from msdolfinx._base.environment import require_dolfinx; require_dolfinx()" \
    && chmod 755 /usr/local/bin/msdolfinx-entrypoint \
    && useradd --create-home msdolfinx \
    && install -d -m 1777 /data /home/msdolfinx

# The home is open to all, so that compiled forms can be cached under any --user.
ENV HOME=/home/msdolfinx OMP_NUM_THREADS=1
USER msdolfinx
WORKDIR /data
ENTRYPOINT ["msdolfinx-entrypoint"]
CMD ["--help"]
