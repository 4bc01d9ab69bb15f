# The coordinator, the worker and the client. scripts/make-images builds it.
ARG DEBIAN=debian:trixie-slim
FROM $DEBIAN
RUN apt-get update -qq \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends ca-certificates containerd curl git mount runc squashfs-tools xz-utils \
 && rm -rf /var/lib/apt/lists/*
COPY rookery nest-cgroups /usr/local/bin/
# overlayfs cannot keep its upper layers on the container's own root.
VOLUME /var/lib/rookery
ENTRYPOINT ["rookery"]
