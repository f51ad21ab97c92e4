# A cluster that goes on when any one container is lost: two masters, three workers with two copies of each
# shard, and three members of etcd. Only the masters' ports are published, and only to this machine.
#
#   export DIPLO_TOKEN=$(openssl rand -hex 24)
#   docker compose up --build --wait
#   docker compose exec master1 dipload --server 127.0.0.1:7878 /examples/islands.ttl
#   curl http://127.0.0.1:7878/sparql --data-urlencode query@examples/reachable.rq
x-often: &often
  interval: 5s
  timeout: 3s
  retries: 12

x-diplo: &diplo
  build: {context: ., target: diplo}
  restart: unless-stopped
  environment:
    DIPLO_TOKEN: ${DIPLO_TOKEN:?set it to a long random word}

x-master: &master
  <<: *diplo
  configs: [{source: cluster, target: /run/cluster.toml}]
  healthcheck:
    <<: *often
    test: [CMD, curl, --fail, --silent, "http://127.0.0.1:7878/health"]
  depends_on:
    worker1: {condition: service_healthy}
    worker2: {condition: service_healthy}
    worker3: {condition: service_healthy}
    etcd1: {condition: service_healthy}
    etcd2: {condition: service_healthy}
    etcd3: {condition: service_healthy}

x-worker: &worker
  <<: *diplo
  command: diplo worker --db /var/lib/diplo/db --listen 0.0.0.0:7900 --metrics-listen 0.0.0.0:7901
  healthcheck:
    <<: *often
    test: [CMD, curl, --fail, --silent, "http://127.0.0.1:7901/health"]

x-etcd: &etcd
  build: {context: ., target: etcd}
  restart: unless-stopped
  environment:
    ETCD_DATA_DIR: /var/lib/etcd/data
    ETCD_LISTEN_CLIENT_URLS: http://0.0.0.0:2379
    ETCD_LISTEN_PEER_URLS: http://0.0.0.0:2380
    ETCD_INITIAL_CLUSTER: etcd1=http://etcd1:2380,etcd2=http://etcd2:2380,etcd3=http://etcd3:2380
  healthcheck:
    <<: *often
    test: [CMD, curl, --fail, --silent, "http://127.0.0.1:2379/health"]

services:
  master1:
    <<: *master
    command: >-
      diplo serve --db /var/lib/diplo/db --config /run/cluster.toml --listen 0.0.0.0:7878
      --advertise master1:7878 --workers worker1:7900,worker2:7900,worker3:7900
    ports: ["127.0.0.1:7878:7878"]
    volumes: ["master1:/var/lib/diplo"]
  master2:
    <<: *master
    command: >-
      diplo serve --db /var/lib/diplo/db --config /run/cluster.toml --listen 0.0.0.0:7878
      --advertise master2:7878 --workers worker1:7900,worker2:7900,worker3:7900
    ports: ["127.0.0.1:7879:7878"]
    volumes: ["master2:/var/lib/diplo"]
  worker1:
    <<: *worker
    volumes: ["worker1:/var/lib/diplo"]
  worker2:
    <<: *worker
    volumes: ["worker2:/var/lib/diplo"]
  worker3:
    <<: *worker
    volumes: ["worker3:/var/lib/diplo"]
  etcd1:
    <<: *etcd
    command: etcd --name etcd1 --advertise-client-urls http://etcd1:2379 --initial-advertise-peer-urls http://etcd1:2380
    volumes: ["etcd1:/var/lib/etcd"]
  etcd2:
    <<: *etcd
    command: etcd --name etcd2 --advertise-client-urls http://etcd2:2379 --initial-advertise-peer-urls http://etcd2:2380
    volumes: ["etcd2:/var/lib/etcd"]
  etcd3:
    <<: *etcd
    command: etcd --name etcd3 --advertise-client-urls http://etcd3:2379 --initial-advertise-peer-urls http://etcd3:2380
    volumes: ["etcd3:/var/lib/etcd"]

configs:
  cluster: {file: ./examples/cluster.toml}

volumes:
  master1:
  master2:
  worker1:
  worker2:
  worker3:
  etcd1:
  etcd2:
  etcd3:
