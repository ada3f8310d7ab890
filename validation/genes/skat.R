# Rscript skat.R FOLDER: SKAT's burden test and SKAT-O, with their default weights, for each mask.
library(SKAT)
folder <- commandArgs(TRUE)[1]
read <- function(name) read.delim(file.path(folder, name))
traits <- read("traits.tsv")
copies <- read("copies.tsv")
nulls <- lapply(seq_len(ncol(traits) / 2), function(k) {
  y <- traits[[2 * k - 1]]
  covariate <- traits[[2 * k]]
  SKAT_Null_Model(y ~ covariate, out_type = "C", Adjustment = FALSE)
})
rows <- list()
for (own in split(copies, list(copies$gene, copies$mask), drop = TRUE)) {
  sites <- as.integer(factor(own$site))
  Z <- matrix(tabulate(own$sample + 1 + nrow(traits) * (sites - 1), nrow(traits) * max(sites)), nrow(traits))
  for (k in seq_along(nulls)) {
    found <- suppressWarnings(SKAT(Z, nulls[[k]], method = "SKATO"))
    burden <- if (is.null(found$param$p.val.each)) found$p.value else tail(found$param$p.val.each, 1)
    rows[[length(rows) + 1]] <- c(k - 1, own$gene[1], own$mask[1], burden, found$p.value)
  }
}
found <- setNames(as.data.frame(do.call(rbind, rows)), c("trait", "gene", "mask", "burden", "SKAT-O"))
write.table(found, file.path(folder, "found.tsv"), sep = "\t", row.names = FALSE, quote = FALSE)
