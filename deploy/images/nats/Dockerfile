# nats-server, at the version in go.mod. scripts/make-images builds it.
ARG DEBIAN=debian:trixie-slim
FROM $DEBIAN
RUN install -d -o nobody -g nogroup /data
COPY nats-server /usr/local/bin/
USER nobody
VOLUME /data
ENTRYPOINT ["nats-server"]
