# versitygw, an S3 server that keeps objects as files, and curl to set it up.
# scripts/make-images builds it.
ARG DEBIAN=debian:trixie-slim
FROM $DEBIAN
RUN apt-get update -qq \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends curl \
 && rm -rf /var/lib/apt/lists/* \
 && install -d -o nobody -g nogroup /data
COPY versitygw /usr/local/bin/
USER nobody
VOLUME /data
ENTRYPOINT ["versitygw"]
