"""Where the modules and names of releases 0.1 and 0.3 are now."""

from .util.aliases import Aliases

_MODULES = {
    ("", ""): "stacked=by_chromosome dosages=matrices",
    ("", "util"): "checks jit streams",
    ("", "kernels"): "packed_products=digits row_kernels rows simd",
    ("", "matrices"): "dense genotypes matrix packed",
    ("", "regression"): "conditional disease=odds_ratios effects least_squares logistic response "
    "scan tail_weights",
    ("", "path"): "dummies experiments lars proof working_set",
    ("", "selectors"): "calibration confidence problem=joint selection selectors=voting",
    ("", "batch"): "evidence",
    ("dosages", "kernels"): "coding=dosage_coding simd=dosage_simd",
    ("dosages", "matrices"): "genotypes=dosages",
    ("stacked", "matrices"): "parts",
    ("stacked", "by_chromosome"): "experiments model problem rounds trace",
}
_NAMES = {
    ("batch.phenotype", "batch.screener"): "Options=Screener",
    ("calibration", "selectors.calibration"): "voting_levels=vote_thresholds",
    ("disease", "regression.odds_ratios"): "Disease=LogisticModel",
    ("evidence", "selectors.joint"): "joint_entry_scores",
    ("least_squares", "regression.least_squares"): "imputed_effects=mean_filled_effects",
    ("logistic", "released"): "FEW maximise",
    ("dosages.coding", "kernels.dosage_coding"): "levels=code_dosages add_levels=add_code_values",
    ("simd", "kernels.simd"): "STRETCH_WORDS=PANEL_WORDS",
    ("packed_products", "released"): "SampleLayout",
    ("relatives.genomic", "released"): "MOST_MARKERS",
    ("relatives.king", "released"): "THIRD_DEGREE",
    ("matrix", "util.arrays"): "moments",
    ("matrix", "util.threads"): "Item Result for_each_chunk map_in_threads",
    ("packed", "matrices.genotypes"): "PackedColumns",
    ("packed_products", "kernels.row_kernels"): "add_rows",
    ("problem", "path.passes"): "PartRequest Task=Solving run_together",
    ("problem", "selectors.joint"): "Problem=JointProblem",
    ("relatives.estimates", "released"): "DenseEstimates SparseEstimates modelled_effects",
    ("relatives.reml", "released"): "NOISE_FLOOR fit_shares",
    ("stacked.rounds", "by_chromosome.responses"): "Covariance Resemblance",
    ("relatives.genomic", "relatives.estimates"): "DenseKinship",
    ("relatives.sparse", "relatives.estimates"): "SparseKinship",
    ("stacked.experiments", "by_chromosome.experiments"): "Stack=MergedPaths "
    "StackedExperiments=MergedExperiments",
    ("stacked.experiments", "util.distributions"): "score_of_tail=z_of",
    ("stacked.model", "regression.scanned"): "Data=ScannedPhenotype",
    ("stacked.problem", "by_chromosome.problem"): "StackedProblem=ByChromosomeProblem",
}
ALIASES = Aliases("trex_core", _MODULES, _NAMES)
