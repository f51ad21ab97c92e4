# A master and three workers. Only the master's port is published, and only to this machine.
#
#   docker compose up --build --detach
#   docker compose exec master dipload --server http://127.0.0.1:7878 /examples/islands.ttl
#   curl http://127.0.0.1:7878/sparql --data-urlencode query@examples/reachable.rq
x-worker: &worker
  build: .
  command: diplo worker --db /data/db --listen 0.0.0.0:7900
  restart: unless-stopped

services:
  master:
    build: .
    command: diplo serve --db /data/db --listen 0.0.0.0:7878 --workers worker1:7900,worker2:7900,worker3:7900
    restart: unless-stopped
    depends_on: [worker1, worker2, worker3]
    ports: ["127.0.0.1:7878:7878"]
    volumes: ["master:/data"]
  worker1:
    <<: *worker
    volumes: ["worker1:/data"]
  worker2:
    <<: *worker
    volumes: ["worker2:/data"]
  worker3:
    <<: *worker
    volumes: ["worker3:/data"]

volumes:
  master:
  worker1:
  worker2:
  worker3:
