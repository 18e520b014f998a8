FROM python:3.11-slim-bookworm

ARG CMDSTAN_VERSION=2.37.0
ENV PYTHONUNBUFFERED=1 \
    PIP_NO_CACHE_DIR=1 \
    CMDSTAN=/opt/stan/cmdstan-${CMDSTAN_VERSION} \
    STREETRISK_STAN_CACHE=/opt/stan/programs \
    STREETRISK_DATA_DIR=/data

RUN apt-get update \
    && apt-get install --yes --no-install-recommends g++ make \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 streetrisk \
    && install --directory --owner streetrisk --group streetrisk /data /opt/stan/programs

# CmdStan is slow to build, so it comes before the source, which changes more often.
COPY constraints.txt /src/
RUN pip install --constraint /src/constraints.txt cmdstanpy \
    && install_cmdstan --version "${CMDSTAN_VERSION}" --dir /opt/stan --cores 2 \
    && chown --recursive streetrisk:streetrisk /opt/stan

COPY pyproject.toml README.md /src/
COPY app /src/app
COPY assets /src/assets
COPY models /src/models
COPY stan /src/stan
RUN pip install --constraint /src/constraints.txt "/src[server]"

USER 10001
WORKDIR /home/streetrisk
RUN python -c "from streetrisk.models.risk.cmdstan_engine import compiled; \
from streetrisk.models.risk.stan_runner import PROGRAMS; \
[compiled(file) for file in sorted(PROGRAMS.glob('*.stan'))]"

VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=15s --start-period=60s \
    CMD ["python", "-c", "from urllib.request import urlopen; urlopen('http://127.0.0.1:8050/health')"]
CMD ["streetrisk", "serve", "--accounts", "--host", "0.0.0.0", "--port", "8050", "--processes", "2"]
