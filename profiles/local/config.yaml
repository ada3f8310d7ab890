# One machine. To cap memory too, add `--resources mem_mb=64000`.
executor: local
cores: all
retries: 1
