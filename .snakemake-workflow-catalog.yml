usage:
  mandatory-flags:
    desc: The rules import the screen-trex package, so first `pip install` this repository beside Snakemake.
  software-stack-deployment:
    conda: true
  report: true
