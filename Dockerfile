# docker build -t vitalflow .
# docker run --rm --user "$(id -u):$(id -g)" -v "$PWD:/run-here" vitalflow run --real
FROM python:3.11-slim-bookworm

RUN apt-get update && apt-get install -y --no-install-recommends make && rm -rf /var/lib/apt/lists/*

WORKDIR /opt/vitalflow
COPY . .
RUN UV_NO_CACHE=1 PIP_NO_CACHE_DIR=1 make setup && .venv/bin/python -m compileall -q src

# Any user may run it, so the caches of Snakemake, Zig, Numba and Matplotlib need a home that all can write to.
ENV PATH=/opt/vitalflow/.venv/bin:$PATH HOME=/tmp USER=vitalflow
WORKDIR /run-here
ENTRYPOINT ["vitalflow"]
CMD ["run"]
