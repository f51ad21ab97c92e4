# The last stage is Diplo, installed from its package. docker-compose.yml also builds the stage "etcd".
FROM debian:12-slim AS build
WORKDIR /src
COPY packages.txt ./
COPY scripts/install-packages.sh scripts/
RUN scripts/install-packages.sh build package
COPY . .
RUN make package

FROM debian:12-slim AS etcd
RUN apt-get update \
    && apt-get install -y --no-install-recommends curl etcd-server \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -o etcd /var/lib/etcd
USER etcd
VOLUME /var/lib/etcd

FROM debian:12-slim AS diplo
COPY --from=build /src/build/*.deb /tmp/
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl /tmp/*.deb \
    && rm -rf /var/lib/apt/lists/* /tmp/*.deb \
    && useradd --system diplo \
    && install -d -o diplo /var/lib/diplo
COPY examples /examples
USER diplo
VOLUME /var/lib/diplo
EXPOSE 7878 7900
# A worker needs another check, as in docker-compose.yml.
HEALTHCHECK CMD ["curl", "--fail", "--silent", "http://127.0.0.1:7878/health"]
CMD ["diplo", "serve", "--db", "/var/lib/diplo/db", "--listen", "0.0.0.0:7878"]
