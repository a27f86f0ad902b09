FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/forecaster && /opt/forecaster/bin/pip install --no-cache-dir /source

FROM python:3.11-slim
COPY --from=build /opt/forecaster /opt/forecaster
RUN useradd --uid 10001 --no-create-home forecaster && install -d -o forecaster /data
USER 10001
WORKDIR /data
VOLUME /data

# The solver is compiled for the machine that runs it, and kept in the volume.
ENV PATH=/opt/forecaster/bin:$PATH \
    NUMBA_CACHE_DIR=/data/compiled \
    FORECASTER_DATA=/data \
    FORECASTER_HOST=0.0.0.0 \
    FORECASTER_PORT=8080
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=2m \
    CMD ["python", "-c", "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.environ['FORECASTER_PORT'])); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]

ENTRYPOINT ["forecaster"]
CMD ["serve", "/river/river.toml"]
