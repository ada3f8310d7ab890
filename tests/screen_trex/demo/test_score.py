import pandas as pd

from screen_trex.demo.score import score


def test_loci_are_scored_against_their_own_traits_regions(tmp_path):
    summary = pd.DataFrame({"phenotype": ["a", "null_hit", "missed"], "seconds": [1.5, 2, 3]})
    summary = summary.assign(trait_type="binary", status="resolved", method="trex", fdr=0.1)
    discoveries = pd.DataFrame(
        [
            ("a", 1, "1", 50),  # true through its other member
            ("a", 1, "1", 100),
            ("a", 2, "1", 200),  # a second locus on the same causal variant
            ("a", 3, "2", 150),  # the right place on the wrong chromosome
            ("a", 4, "1", 201),
            ("null_hit", 1, "1", 150),  # another trait's region
        ],
        columns=["phenotype", "locus", "chromosome", "base_pair_location"],
    )
    truth = pd.DataFrame(
        [("a", 1, 100, 200), ("a", 3, 100, 200), ("missed", 1, 100, 200)],
        columns=["phenotype", "chromosome", "region_start", "region_end"],
    )
    paths = [tmp_path / name for name in ("s.parquet", "d.parquet", "truth.tsv", "scores.tsv")]
    summary.to_parquet(paths[0])
    discoveries.to_parquet(paths[1])
    truth.to_csv(paths[2], sep="\t", index=False)

    score(*paths)

    scores = pd.read_csv(paths[3], sep="\t", index_col="phenotype").fillna(-1)
    columns = ["n_causal", "n_found", "n_loci", "n_false", "fdp", "tpp", "seconds"]
    assert scores[columns].to_numpy().tolist() == [
        [2, 1, 4, 2, 0.5, 0.5, 1.5],
        [0, 0, 1, 1, 1.0, -1, 2],
        [1, 0, 0, 0, 0.0, 0.0, 3],
    ]
