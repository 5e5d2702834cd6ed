# Any image with Python 3.11 or newer as python3, and its venv module.
ARG BASE_IMAGE=python:3.12-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /source
COPY pyproject.toml requirements.lock README.md LICENSE ./
COPY solver solver
COPY service service
RUN python3 -m venv /opt/krylov-pls \
    && /opt/krylov-pls/bin/pip install --no-cache-dir --constraint requirements.lock '.[fast,formats,s3]'

FROM ${BASE_IMAGE}
COPY --from=build /opt/krylov-pls /opt/krylov-pls
RUN useradd --uid 10001 --create-home krylov \
    && install --directory --owner krylov /data /store
ENV PATH=/opt/krylov-pls/bin:$PATH \
    NUMBA_CACHE_DIR=/tmp/numba \
    MPLCONFIGDIR=/tmp/matplotlib \
    KRYLOV_PLS_DATA_DIR=/data \
    KRYLOV_PLS_HOST=0.0.0.0 \
    KRYLOV_PLS_PORT=8000
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
    CMD ["python3", "-c", "import http.client, os, sys; p = os.environ['KRYLOV_PLS_PORT']; c = http.client.HTTPConnection('127.0.0.1', int(p) if p.isdigit() else 8000); c.request('GET', '/health/ready'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["krylov-pls"]
CMD ["serve"]
