FROM debian:12-slim AS build
WORKDIR /src
COPY packages.txt ./
COPY scripts/install-packages.sh scripts/
RUN scripts/install-packages.sh build
COPY . .
RUN make
# The packages that hold the shared libraries which the programs name.
RUN objdump -p build/bin/diplo build/bin/dipload | awk '$1 == "NEEDED" { print "*/" $2 }' \
    | xargs dpkg -S | cut -d: -f1 | sort -u > runtime-packages

FROM debian:12-slim
COPY --from=build /src/runtime-packages /tmp/
RUN apt-get update \
    && xargs apt-get install -y --no-install-recommends ca-certificates < /tmp/runtime-packages \
    && rm -rf /var/lib/apt/lists/* /tmp/runtime-packages \
    && useradd --system diplo \
    && install -d -o diplo /data
COPY --from=build /src/build/bin/diplo /src/build/bin/dipload /usr/local/bin/
COPY examples /examples
USER diplo
VOLUME /data
EXPOSE 7878 7900
CMD ["diplo", "serve", "--db", "/data/db", "--listen", "0.0.0.0:7878"]
