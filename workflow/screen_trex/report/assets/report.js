// The page's tables, and the choice of a phenotype.

const phenotypes = records(data.summary);
const panel = document.getElementById("detail");
const LINK_PREFIX = "#phenotype=";
let chosen = null;

async function show(row, reveal) {
  chosen = row;
  phenotypeTable.markCurrent();
  const parts = await detailPanel(row);
  if (chosen !== row) return; // a later choice overtook this one while it loaded
  panel.replaceChildren(...parts.filter(Boolean));
  if (reveal) {
    panel.focus({ preventScroll: true });
    panel.scrollIntoView({ block: "nearest" });
  }
}

const linkTo = (row) => LINK_PREFIX + encodeURIComponent(row.phenotype);
const linkedPhenotype = () => {
  if (!location.hash.startsWith(LINK_PREFIX)) return undefined;
  const name = new URLSearchParams(location.hash.slice(1)).get("phenotype");
  return phenotypes.find((row) => row.phenotype === name);
};

function phenotypeButton(row) {
  const click = () => {
    // A page embedded in another, as in Snakemake's report, may not change its address.
    if (/^(file|https?):$/.test(location.protocol)) history.replaceState(null, "", linkTo(row));
    show(row, true);
  };
  return html("button", { class: "link clip", title: row.phenotype, click }, row.phenotype);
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
    textColumn("trait_type", "Type"),
    numberColumn("n", "Samples"),
    numberColumn("n_cases", "Cases"),
    textColumn("label", "Method"),
    numberColumn("n_loci", "Loci"),
    numberColumn("fdr", "FDR", asPercent),
    numberColumn("lambda_gc", "Inflation λ", asFixed),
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

mount("shared-table", {
  label: "Shared loci",
  rows: records(data.shared).map((row) => ({
    ...row, count: row.phenotypes.length, first: phenotypes[row.phenotypes[0]].phenotype, region: `${row.chromosome}:${row.start}`,
  })),
  columns: [
    textColumn("region", "Region", (_, { chromosome, start, end }) =>
      `${chromosome}:${asCount(start)}${end > start ? `–${asCount(end)}` : ""}`),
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

addEventListener("hashchange", () => {
  const row = linkedPhenotype();
  if (row) show(row, true);
});
const linked = linkedPhenotype();
const opening = linked ?? phenotypes.find((row) => row.n_loci) ?? phenotypes[0];
if (opening) show(opening, Boolean(linked));
