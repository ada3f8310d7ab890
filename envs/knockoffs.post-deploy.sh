#!/usr/bin/env bash
# Gives the conda environment the code that Snakemake itself runs. The Snakefile sets both paths.
set -euo pipefail

site_packages=$(python3 -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
ln -sfn "$SCREEN_TREX_PACKAGE" "$site_packages/screen_trex"
ln -sfn "$TREX_CORE_PACKAGE" "$site_packages/trex_core"
