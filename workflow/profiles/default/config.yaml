# Snakemake applies these by itself. Flags on the command line override them.
__use_yte__: true
__definitions__:
  - from pkgutil import iter_modules
scheduler: greedy  # the default solves an integer programme before every job
rerun-incomplete: true  # an interrupted run goes on with the same command
# One line a job, wherever cotaxa is installed beside Snakemake.
?if "snakemake_logger_plugin_cotaxa" in [module.name for module in iter_modules()]:
  logger: [cotaxa]
# How many of these rules' jobs share one job of a cluster.
group-components:
  - cotaxa_folds=10
  - cotaxa_transfers=10
  - cotaxa_forecasts=10
  - cotaxa_final=10
