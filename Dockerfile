# For amd64 and arm64. BASE may be any glibc image with Python 3.11 or later and its venv module.
ARG BASE=python:3.11-slim-bookworm

FROM $BASE AS build
ARG EXTRAS=excel,sparkplug
WORKDIR /source
COPY . .
RUN python3 -m venv /opt/alphacut \
    && /opt/alphacut/bin/pip install --no-cache-dir --no-compile -c constraints.txt ".[$EXTRAS]" \
    && /opt/alphacut/bin/pip uninstall --yes pip setuptools \
    && install -m 755 deploy/container/alphacut deploy/container/healthcheck /opt/alphacut/bin/
# Bytecode that is checked by file times would not survive every builder and registry.
RUN /opt/alphacut/bin/python -m compileall -q -f --invalidation-mode unchecked-hash /opt/alphacut/lib
# A set of kernels for every CPU that the launcher may choose.
RUN NUMBA_CPU_NAME=generic /opt/alphacut/bin/alphacut compile \
    && if [ "$(uname -m)" = x86_64 ]; then \
        NUMBA_CPU_NAME=x86-64-v3 /opt/alphacut/bin/alphacut compile; \
    fi \
    && chmod -R a+rX /opt/alphacut

FROM $BASE
LABEL org.opencontainers.image.title=alphacut \
      org.opencontainers.image.description="MQTT readings in, remaining-life intervals and alarms out"
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /var/lib/alphacut \
        --shell /usr/sbin/nologin alphacut \
    && install -d -o alphacut -g alphacut -m 750 /var/lib/alphacut \
    && install -d /etc/alphacut
COPY --from=build /opt/alphacut /opt/alphacut
# The last two override the config file, whose loopback address and folder would not work here.
ENV PATH=/opt/alphacut/bin:$PATH \
    HOME=/var/lib/alphacut \
    OPENBLAS_NUM_THREADS=1 \
    ALPHACUT_GATEWAY__DATA_DIR=/var/lib/alphacut \
    ALPHACUT_HTTP__LISTEN=0.0.0.0:9464
USER 10001:10001
WORKDIR /etc/alphacut
VOLUME /var/lib/alphacut
EXPOSE 9464
# The first start calibrates each library before it listens.
HEALTHCHECK --interval=30s --timeout=15s --start-period=10m CMD ["healthcheck"]
ENTRYPOINT ["alphacut"]
CMD ["run", "alphacut.toml"]
