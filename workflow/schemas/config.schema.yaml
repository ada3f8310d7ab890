$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's config. With neither genotypes nor phenotypes, it runs the demo.
type: object
additionalProperties: false
properties:
  genotypes:
    description: A PLINK 1 or 2 prefix, or a .bed, .bim, .fam, .pgen, .vcf(.gz), .bcf or .bgen path;
      {chrom} stands for each chromosome. Also a mapping of separately named files, or a list of
      either.
    title: a path, a set of named files (bed, bim and fam; pgen, pvar and psam; bgen and sample; or
      vcf), or a list of these
    anyOf:
      - {type: string}
      - &fileset
        type: object
        additionalProperties: false
        properties:
          bed: {type: string}
          bim: {type: string}
          fam: {type: string}
          pgen: {type: string}
          pvar: {type: string}
          psam: {type: string}
          bgen: {type: string}
          sample: {type: string}
          vcf: {type: string}
      - type: array
        minItems: 1
        items:
          anyOf:
            - {type: string}
            - *fileset
  phenotypes:
    type: [string, array]
    title: a file's path, or a list of paths
    items: {type: string, minLength: 1}
    description: 'The tables of traits, joined by ID: delimited text (gzipped too), Parquet, xlsx, a
      .fam or a .psam.'
  traits:
    type: [array, string, 'null']
    items: {type: [string, number]}
    default: null
    description: Columns to screen (a string is split at commas; * and ? make a pattern). By default,
      every column that is no ID or covariate.
  covariates:
    type: [string, array, 'null']
    title: a file's path, or a list of paths
    items: {type: string, minLength: 1}
    default: null
    description: The tables of covariates, joined by ID.
  covariate_columns:
    type: [array, string, 'null']
    items: {type: [string, number]}
    default: null
    description: 'Covariates to use: by default all of `covariates`; without that file, columns of
      the phenotype table.'
  categorical_covariates:
    type: [array, string, 'null']
    items: {type: [string, number]}
    default: null
    description: Numeric covariates to treat as categories. Text ones always are.
  keep_samples:
    type: [string, 'null']
    title: one file's path
    default: null
    description: File of the samples to analyse, `FID IID` or `IID` a line.
  remove_samples:
    type: [string, 'null']
    title: one file's path
    default: null
    description: File of samples to leave out.
  keep_variants:
    type: [string, 'null']
    title: one file's path
    default: null
    description: File of the variant IDs to analyse, one a line.
  remove_variants:
    type: [string, 'null']
    title: one file's path
    default: null
    description: File of variant IDs to leave out.
  sample_sex:
    type: [string, 'null']
    title: one file's path
    default: null
    description: A table of IDs and SEX (1 or M, 2 or F), over what the genotype files say.
  genes:
    type: [string, 'null']
    title: one file's path
    default: null
    description: A GFF3, GTF or BED file, gzipped too, from which each variant's nearest gene is named.
  trait_positions:
    type: [string, 'null']
    title: one file's path, or genes
    default: null
    description: A file of the traits' positions, or `genes` to take each trait's gene by name.
  cis:
    type: object
    default: {}
    additionalProperties: false
    description: The analysis of each trait against the variants around its own position.
    properties:
      window_kb:
        type: number
        exclusiveMinimum: 0
        maximum: 1000000
        default: 1000
        description: Variants this close to a trait are in its window.
      only:
        type: boolean
        default: false
        description: Skip the genome-wide screen, and read only the windows.
      distance_prior:
        type: boolean
        default: true
        description: Weight variants by their distance from the trait, as learnt from the run.
      groups:
        type: [string, 'null']
        title: one file's path
        default: null
        description: A file of trait and group. Each group is tested as one.
  summary_statistics:
    type: [boolean, array]
    title: true, false or a list of traits
    items: {type: [string, number]}
    default: false
    description: Write every variant's statistics in GWAS-SSF, for all traits or for those listed.
  look_up:
    type: [array, string, 'null']
    title: a list of variants, a file of them, or leads
    items: {type: [string, number]}
    default: null
    description: Variants to test in every trait, by ID or position. leads stands for those of the
      phenome-wide list.
  condition_on:
    type: [array, string, 'null']
    title: a list of variants, or a file of them
    items: {type: [string, number]}
    default: null
    description: Known variants to add to every trait's covariates, by ID or position.
  replicate:
    type: [string, 'null']
    title: one folder's path
    default: null
    description: An earlier run's output folder, whose leads are tested in this cohort.
  compare_by:
    type: [array, string, 'null']
    items: {type: [string, number]}
    default: null
    description: Columns of categories, such as sex. Each lead's effect is compared between their
      groups.
  genome_assembly:
    type: [string, 'null']
    title: a name, such as GRCh38
    default: null
    description: The genotypes' build, for the metadata of the summary statistics.
  per_trait:
    type: object
    title: a section for each trait's name, with that trait's own keys in it
    default: {}
    description: Settings for single columns, in place of the run's.
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        missing_values:
          type: array
          items: {type: [string, number]}
        minus_nine:
          enum: [auto, missing, value]
        zero_one_two:
          enum: [ask, plink, quantitative]
        inverse_normal:
          enum: [auto, true, false]
        covariate_columns:
          type: [array, string]
          items: {type: [string, number]}
        condition_on:
          type: [array, string]
          items: {type: [string, number]}
  time_to_event:
    type: object
    title: 'a section for each trait''s name, such as `death: {time: years, event: died}`'
    default: {}
    description: Traits that are the time to an event, each made of two or three columns.
    additionalProperties:
      type: object
      title: 'its columns, such as `{time: years, event: died}`, and `entry` for a late start'
      additionalProperties: false
      required: [time, event]
      properties:
        time: &column {type: [string, number], title: a column's name}
        event: *column
        entry: *column
  ordinal:
    type: object
    title: 'a list for each column, such as `pain: [none, mild, severe]`'
    default: {}
    description: Columns of ordered categories, each with its categories from lowest to highest.
    additionalProperties:
      type: array
      title: a list of at least two categories, lowest first, such as [none, mild, severe]
      minItems: 2
      items: {type: [string, number], title: a text or a number (quote yes and no)}
  converted_genotypes:
    type: [string, 'null']
    default: null
    description: A folder for converted genotypes, which several output folders can share. By
      default they are kept in the output folder.
  inputs:
    type: object
    default: {}
    additionalProperties: false
    description: How to read the input files, where they do not say so themselves.
    properties:
      chromosomes:
        type: [array, 'null']
        items: {type: [string, integer]}
        default: null
        description: Values of {chrom}. By default, every file that matches.
      autosomes:
        type: [integer, 'null']
        minimum: 1
        default: null
        description: The species' number of autosomes. By default it is read from the chromosomes'
          labels and calls.
      dosages:
        enum: [keep, hard_call]
        default: keep
        description: Screen imputed dosages as they are, or turn them into hard calls.
      hard_call_threshold:
        type: [number, 'null']
        minimum: 0
        exclusiveMaximum: 0.5
        default: null
        description: For hard calls, a dosage further than this (0.1) from 0, 1 or 2 becomes missing.
          Setting it means `hard_call`.
      genotypes_per_job:
        type: integer
        minimum: 1
        default: 4000000000
        description: A larger file is converted in ranges, by up to 32 jobs.
      vcf_field:
        enum: [auto, GT, DS, GP, HDS]
        default: auto
        description: The VCF field to read. auto takes the first of DS, GP, HDS and GT that a record has.
      bgen_ref:
        enum: [first, last]
        default: first
        description: Which BGEN allele is the reference. The other is the effect allele.
      multiallelic:
        enum: [split, drop]
        default: split
        description: One variant per alternative allele, or leave such sites out.
      id_column:
        type: [string, 'null']
        default: null
        description: The tables' sample ID column, if it is not IID, eid or the like.
      missing_values:
        type: array
        items: {type: [string, number]}
        default: []
        description: More codes for a missing value, such as -999.
      minus_nine:
        enum: [auto, missing, value]
        default: auto
        description: What -9 means. auto reads it as missing, but asks if other values lie near it.
      zero_one_two:
        enum: [ask, plink, quantitative]
        default: ask
        description: 'What a trait of 0, 1 and 2 means. plink: missing, control, case.'
      encoding:
        type: [string, 'null']
        default: null
        description: The text tables' encoding, such as cp1250. By default UTF-8, UTF-16, UTF-32
          or Windows-1252 is detected.
      delimiter:
        enum: [auto, tab, space, comma, semicolon]
        default: auto
        description: The text tables' separator.
      decimal:
        enum: [auto, point, comma]
        default: auto
        description: The decimal mark, for numbers such as 1,234 that can be read both ways.
      sheet:
        type: [string, 'null']
        default: null
        description: The sheet to read in a workbook that has several with sample IDs.
      covariate_sheet:
        type: [string, 'null']
        default: null
        description: The sheet that holds the covariates; of the phenotype workbook, if `covariates`
          is not given.
  out:
    type: string
    minLength: 1
    default: results
    description: The output folder. The demo's is results/demo.
  seed:
    type: integer
    minimum: 0
    default: 0
    description: With a phenotype's name, it fixes every random draw.
  target_fdr:
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    default: 0.1
    description: The false discovery rate that the T-Rex fallback controls.
  fdr_bounds:
    type: array
    minItems: 2
    maxItems: 2
    items:
      type: number
      minimum: 0
      maximum: 1
    default: [0.05, 0.2]
    description: A screen's result is accepted if its estimate lies between these. Unless they are set, they follow target_fdr.
  fallback:
    type: boolean
    default: true
    description: Run T-Rex on the phenotypes that the screen leaves unresolved.
  n_experiments:
    type: integer
    minimum: 2
    default: 20
    description: The random experiments that vote on each variant.
  tail_weights:
    type: boolean
    default: true
    description: Keep the error rate on rare diseases and skewed traits. false gives the published
      method.
  inverse_normal:
    enum: [auto, true, false]
    default: auto
    description: Replace a quantitative trait by the normal scores of its ranks. auto does so for the
      selection alone, and only if the trait is skewed or has heavy tails.
  effective_variants:
    enum: [auto, all]
    default: auto
    description: auto allows for linkage, under which null variants give fewer false loci. all counts
      every variant as a test of its own, as published.
  principal_components:
    type: integer
    minimum: 0
    default: 0
    description: Ancestry components to compute from the genotypes and add to the covariates.
  relatedness:
    enum: [auto, none, sparse, dense]
    default: auto
    description: The model for relatives and population structure. auto chooses from the genotypes.
  kinship:
    type: [string, 'null']
    title: one file's path
    default: null
    description: A file of related pairs (.kin0, .grm.sp or UK Biobank's table), used in place of
      computing them.
  paths:
    enum: [auto, joint, by_chromosome]
    default: auto
    description: One path over the genome, or one per chromosome. auto takes the latter for a
      polygenic trait, and under a model for relatives.
  fine_mapping:
    type: [boolean, array]
    title: true, false or a list of traits
    items: {type: [string, number]}
    default: true
    description: Give each locus its credible sets, for all traits or for those listed.
  null_controls:
    type: integer
    minimum: 0
    default: 0
    description: Permuted copies of your traits to analyse beside them, in all. The demo has 4.
  phenotypes_per_job:
    type: [integer, string]
    pattern: ^auto$
    minimum: 1
    default: 1
    description: Phenotypes in one screen or T-Rex job. auto sizes the batches from the work, the
      memory and the cores or the cluster. Results do not depend on it.
  threads_per_job:
    type: integer
    minimum: 1
    default: 1
    description: Threads of a screen, T-Rex, kinship or principal components job. Results do not depend on
      it.
  max_mem_mb:
    type: integer
    minimum: 1
    description: The most memory that a job asks for, in MB. Results do not depend on it.
  max_runtime:
    type: integer
    minimum: 1
    description: The most time that a job asks for, in minutes. Without it, retries stop doubling
      at 24 hours. Results do not depend on it.
  qc:
    type: object
    default: {}
    additionalProperties: false
    description: The checks of the samples, and the filters of each phenotype's variants.
    properties:
      min_maf:
        type: number
        minimum: 0
        maximum: 0.5
        default: 0.01
        description: The lowest minor allele frequency.
      min_mac:
        type: integer
        minimum: 0
        default: 20
        description: The lowest minor allele count.
      min_call_rate:
        type: [number, string]
        pattern: ^auto$
        minimum: 0
        maximum: 1
        default: auto
        description: The lowest share of samples with a call. auto chooses it from the genotypes.
      min_hwe_p:
        type: number
        minimum: 0
        maximum: 1
        default: 1.0e-15
        description: The lowest Hardy-Weinberg p-value, on autosomes and in a trait's unaffected samples.
          The cohort's inbreeding and structure are allowed for. 0 turns the test off.
      min_missingness_p:
        type: number
        minimum: 0
        maximum: 1
        default: 1.0e-5
        description: The lowest p-value for a link between the trait and a variant's missing calls.
          0 turns the test off.
      min_info:
        type: number
        minimum: 0
        maximum: 1
        default: 0.3
        description: The lowest imputation quality (MaCH r²) of a variant that holds dosages.
      check_strand:
        type: boolean
        default: true
        description: Remove variants whose alleles are swapped between the affected and the unaffected.
      check_samples:
        type: boolean
        default: true
        description: Leave out the samples that fail on call rate, heterozygosity or sex.
      min_cases:
        type: integer
        minimum: 1
        default: 10
        description: A trait with fewer cases, events, or samples outside its largest category is
          skipped.
      min_samples:
        type: integer
        minimum: 1
        default: 20
        description: A trait with fewer samples is skipped.
  rare_variants:
    type: object
    default: {}
    additionalProperties: false
    description: Gene tests on rare variants.
    properties:
      annotations:
        type: [string, array, 'null']
        title: a file's path, or a list of paths
        items: {type: string, minLength: 1}
        default: null
        description: regenie's annotation file, SAIGE's group file, or a VCF that VEP or SnpEff
          annotated. Setting it turns the gene tests on.
      genotypes:
        title: a path, a list of paths, or a set of files as for genotypes
        anyOf:
          - {type: 'null'}
          - {type: string}
          - *fileset
          - type: array
            minItems: 1
            items:
              anyOf:
                - {type: string}
                - *fileset
        default: null
        description: The rare variants' own genotypes. By default they are among the run's.
      masks:
        type: [string, object, 'null']
        title: regenie's mask file, or names with their categories
        patternProperties:
          '': {type: [string, number, array], items: {type: [string, number]}}
        default: null
        description: By default lof, and lof with missense, beside a synonymous control.
      set_list:
        type: [string, array, 'null']
        title: a file's path, or a list of paths
        items: {type: string, minLength: 1}
        default: null
        description: regenie's set list. Only its genes and variants are used.
      max_frequencies:
        type: array
        title: a list of frequencies above 0 and up to 0.5, such as [0.001, 0.01]
        minItems: 1
        items: {type: number, exclusiveMinimum: 0, maximum: 0.5}
        default: [0.001, 0.01]
        description: Each mask is built for its singletons, and up to each of these frequencies.
  loci:
    type: object
    default: {}
    additionalProperties: false
    description: How selected variants are joined into loci.
    properties:
      window_kb:
        type: [number, string]
        pattern: ^auto$
        minimum: 0
        default: auto
        description: Selected variants this close are one locus. auto takes the distance from the
          cohort's linkage.
      r2:
        type: number
        minimum: 0
        maximum: 1
        default: 0.2
        description: So are those on one chromosome with at least this r².
      proxy_r2:
        type: number
        exclusiveMinimum: 0
        maximum: 1
        default: 0.8
        description: The lowest r² of a lead's proxy.
      max_proxies:
        type: integer
        minimum: 0
        default: 100
        description: The most proxies listed for a lead, the closest first.
      proxy_window_kb:
        type: number
        minimum: 0
        default: 1000
        description: How far from a lead its proxies are sought.
  paper:
    type: object
    description: The paper's studies; see docs/paper.md.
  format_version:
    type: integer
    minimum: 1
    default: 1
    description: The version of this format. A newer one is refused.
