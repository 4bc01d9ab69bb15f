# The target of the farm in docker-compose.yml, which shows examples/ as /tree.
repo: /tree/overlay
config-root: /tree/config
distdir: /tree/distfiles
base: /base
