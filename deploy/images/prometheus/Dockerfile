# Debian's Prometheus. scripts/make-images builds it.
ARG DEBIAN=debian:trixie-slim
FROM $DEBIAN
RUN apt-get update -qq \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends prometheus \
 && rm -rf /var/lib/apt/lists/* \
 && install -d -o nobody -g nogroup /data
USER nobody
VOLUME /data
ENTRYPOINT ["prometheus", "--storage.tsdb.path=/data"]
