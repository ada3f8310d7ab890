// The page's tables, and the choice of a phenotype.

const phenotypes = records(data.summary);
const [panel, locusSection, searchBox] = ["detail", "locus", "search-text"].map((id) => document.getElementById(id));
let chosen = null;
let latestChoice = 0;

// With `reveal`, the page moves to the locus if one is given, and else to the phenotype.
async function show(row, reveal, locus) {
  const choice = ++latestChoice;
  // A page embedded in another, as in Snakemake's report, may not change its address.
  if (reveal && /^(file|https?):$/.test(location.protocol)) {
    history.replaceState(null, "", `#phenotype=${encodeURIComponent(row.phenotype)}${locus ? `&locus=${locus}` : ""}`);
  }
  const parts = row === chosen ? null : [...await detailPanel(row), ...await genePanel(row)];
  // A large run's list of loci loads only once one is asked for.
  const number = locus ?? ((row.n_loci || (onlyCis && row.n_cis_loci)) && !data.chunkFiles.length ? 1 : null);
  const locusParts = number ? await locusPanel(row, number).catch((error) => [unavailable("The locus", error)]) : [];
  if (choice !== latestChoice) return; // a later choice overtook this one while it loaded
  chosen = row;
  phenotypeTable.markCurrent();
  if (parts) panel.replaceChildren(...parts.filter(Boolean));
  locusSection.replaceChildren(...locusParts);
  if (reveal) {
    const target = locus && locusParts.length ? locusSection : panel;
    target.focus({ preventScroll: true });
    target.scrollIntoView({ block: "nearest" });
  }
}

const openLocus = (locus) => show(phenotypes[locus.phenotype], true, locus.locus);

// Whether the address names a phenotype or a gene.
function followLink() {
  const link = new URLSearchParams(location.hash.slice(1));
  const row = phenotypes.find(({ phenotype }) => phenotype === link.get("phenotype"));
  if (row) show(row, true, Number(link.get("locus")) || undefined);
  return Boolean(row) || showGene(link.get("gene"));
}

const phenotypeButton = (row) => html("button", { class: "link clip", title: row.phenotype, click: () => show(row, true) }, row.phenotype);

function searchFor(text) {
  searchBox.value = text;
  searchBox.focus();
  showSearch(text);
}

function mount(id, options) {
  const table = new Table(options);
  document.getElementById(id)?.append(table.element);
  return table;
}

function labelled(rows) {
  for (const row of rows) {
    row.label = methodLabel(row);
    if (row.status !== "resolved") row.n_loci = null;
    if (!row.n) row.n = row.trait_type = null; // the trait was never read as numbers
  }
  return rows;
}

for (const row of labelled(phenotypes)) row.notes = [row.warnings, row.reason].filter(Boolean).join("; ");
const phenotypeTable = mount("phenotype-table", {
  label: "Phenotypes",
  rows: phenotypes,
  columns: [
    textColumn("phenotype", "Phenotype", (_, row) => phenotypeButton(row)),
    textColumn("trait_type", "Type", (type) => asText(type).replaceAll("_", " ")),
    numberColumn("n", "Samples"),
    numberColumn("n_cases", "Cases"),
    textColumn("label", "Method"),
    ...(onlyCis ? [] : [numberColumn("n_loci", "Loci"), numberColumn("fdr", "FDR", asPercent)]),
    ...(phenotypes.some((row) => row.q_value != null) ? [numberColumn("q_value", "q, any locus", asQValue)] : []),
    ...(data.cis ? [numberColumn("cis_q_value", "q, cis", asQValue), numberColumn("n_cis_loci", "Cis signals")] : []),
    ...(onlyCis ? [] : [numberColumn("lambda_gc", "Inflation λ", asFixed)]),
    textColumn("notes", "Warnings", (notes, row) =>
      notes && html("span", { class: row.warnings ? "clip warning" : "clip muted", title: notes }, notes), "rest"),
  ],
  searchText: (row) => [row.phenotype, row.trait_type, row.status, row.method, row.label, row.notes].join("\n"),
  searchHint: "Search names, methods and warnings",
  isCurrent: (row) => row === chosen,
});

function phenotypeList(indices, limit = 8) {
  const list = html("div", { class: "names" }, indices.slice(0, limit).map((index) => phenotypeButton(phenotypes[index])));
  const click = () => {
    const longer = phenotypeList(indices, limit + 100);
    list.replaceWith(longer);
    longer.children[limit].focus();
  };
  if (indices.length > limit) list.append(html("button", { class: "muted", click }, `and ${asCount(indices.length - limit)} more`));
  return list;
}

if (data.positions) document.getElementById("positions").append(positionsPlot(data.positions));

const phenotypeNamed = new Map(phenotypes.map((row) => [row.phenotype, row]));
if (data.cis) mount("cis-table", cisTable(phenotypeNamed));
if (data.cis?.prior) document.getElementById("cis-prior").append(priorPlot(data.cis));

const phenomeLoci = records(data.phenome);
mount("phenome-table", {
  label: "Loci of the phenome",
  rows: phenomeLoci.map((row) => {
    const trait = phenotypeNamed.get(row.phenotype);
    return { ...row, trait, place: `${row.chromosome}:${row.lead_position}`, reported: row.locus <= trait.n_loci ? "yes" : "no" };
  }),
  columns: [
    textColumn("phenotype", "Phenotype", (name, { trait, locus }) =>
      html("button", { class: "link clip", title: name, click: () => show(trait, true, locus) }, name)),
    textColumn("lead_variant_id", "Lead", clipped),
    textColumn("place", "Position", (_, row) => `${row.chromosome}:${asCount(row.lead_position)}`),
    ...(phenomeLoci.some((row) => row.nearest_gene) ? [textColumn("nearest_gene", "Nearest gene", clipped)] : []),
    numberColumn("neg_log_10_p_value", "p", asPValue),
    numberColumn("q_value", "q", asQValue),
    textColumn("reported", "Among its phenotype's loci"),
  ],
  searchText: (row) => [row.phenotype, row.lead_variant_id, row.place, row.nearest_gene].join("\n"),
  searchHint: "Search phenotypes, leads and genes",
  empty: "No locus has q ≤ 0.2.",
  pageSize: 10,
});

mountGeneList();

mount("shared-table", {
  label: "Shared loci",
  rows: records(data.shared).map((row) => ({
    ...row, count: row.phenotypes.length, first: phenotypes[row.phenotypes[0]].phenotype, region: `${row.chromosome}:${row.start}`,
  })),
  columns: [
    textColumn("region", "Region", (_, row) => html("button", { class: "link", click: () => searchFor(asRegion(row)) }, asRegion(row))),
    textColumn("variant_id", "Strongest lead"),
    numberColumn("neg_log_10_p_value", "Its p", asPValue),
    numberColumn("count", "Shared by"),
    textColumn("first", "Phenotypes", (_, row) => phenotypeList(row.phenotypes), "wrap"),
  ],
  searchText: (row) => [row.region, row.variant_id, ...row.phenotypes.map((index) => phenotypes[index].phenotype)].join("\n"),
  searchHint: "Search regions, leads and phenotypes",
  empty: "No locus is shared.",
  pageSize: 10,
});

mount("control-table", {
  label: "Null controls",
  rows: labelled(records(data.controls)),
  columns: [
    textColumn("phenotype", "Control"),
    textColumn("kind", "Kind"),
    numberColumn("n_loci_ordinary", "Loci in the ordinary screen"),
    textColumn("label", "Method"),
    numberColumn("n_loci", "Loci reported"),
    numberColumn("lambda_gc", "Inflation λ", asFixed),
  ],
});

if (data.scores) {
  mount("score-table", {
    label: "Scores against the truth",
    rows: labelled(records(data.scores)),
    columns: [
      textColumn("phenotype", "Phenotype"),
      textColumn("label", "Method"),
      numberColumn("n_causal", "Causal variants"),
      numberColumn("n_loci", "Loci"),
      numberColumn("n_false", "False loci"),
      numberColumn("fdr", "Stated FDR", asPercent),
      numberColumn("fdp", "FDP", asPercent),
      numberColumn("tpp", "TPP", asPercent),
      numberColumn("seconds", "Seconds", asFixed),
    ],
  });
}

mountQuestions();

let typing;
searchBox.addEventListener("input", () => {
  clearTimeout(typing);
  typing = setTimeout(() => showSearch(searchBox.value), 120);
});
document.getElementById("search-all").addEventListener("click", () => searchFor(""));

addEventListener("hashchange", followLink);
const opening = phenotypes.find((row) => row.n_loci || row.n_cis_loci) ?? phenotypes[0];
if (!followLink() && opening) show(opening, false);
