# For the farm in docker-compose.yml. Docker's DNS lists each replica of a service.
global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: rookery-coordinator
    dns_sd_configs: [{names: [coordinator], type: A, port: 7381, refresh_interval: 5s}]
  - job_name: rookery-worker
    dns_sd_configs: [{names: [worker], type: A, port: 7381, refresh_interval: 5s}]
