// One phenotype's panel: its figures, plots and selected variants.

const data = JSON.parse(document.getElementById("data").textContent);

// Called by the scripts beside a large report.
function receiveChunk(number, chunk) {
  data.chunks[number] = chunk;
}

const loading = [];
async function loadChunk(number) {
  if (!data.chunks[number]) {
    const src = data.chunkFiles[number];
    await (loading[number] ??= new Promise((settle) => document.head.append(html("script", { src, load: settle, error: settle }))));
    if (!data.chunks[number]) throw new Error(`${src} did not load. Keep that folder beside the report.`);
  }
  return data.chunks[number];
}

async function loadDetail(index) {
  const number = data.chunkStarts.findLastIndex((start) => start <= index);
  const stored = (await loadChunk(number))[index - data.chunkStarts[number]];
  const tables = Object.entries(data.detailColumns).map(([name, columns]) => [name, records({ columns, rows: stored[name] })]);
  return { plot: stored.plot, ...Object.fromEntries(tables) };
}

const methodLabel = (row) => data.methodLabels[row.status === "resolved" ? row.method : row.status] ?? row.status;

function errorSentence(row) {
  if (row.status === "unresolved") {
    return "Unresolved: neither screen's estimate was within the bounds, and the fallback is off. Set fallback: true to run T-Rex.";
  }
  if (row.status !== "resolved") return `${methodLabel(row)}: ${asText(row.reason)}`;
  if (row.method === "cis") return "Tested against the variants around its own position, and no others.";
  const loci = row.n_loci === 1 ? "1 locus" : `${asCount(row.n_loci)} loci`;
  if (row.method !== "trex") {
    return `The ${methodLabel(row).toLowerCase()} selected ${loci}. With at most one false locus on average, the estimated FDR is ${asPercent(row.fdr)}.`;
  }
  return `Neither screen's estimate was within the bounds. T-Rex selected ${row.n_loci ? loci : "no locus"} at a target FDR of ${asPercent(row.fdr)}.`;
}

const factList = (entries) =>
  html("dl", { class: "facts" }, entries.map(([term, value]) => html("div", {}, html("dt", {}, term), html("dd", {}, value))));

function facts(row) {
  return factList([
    ["Samples", asCount(row.n)],
    ...(row.n_cases == null ? [] : [[row.trait_type === "time_to_event" ? "Events" : "Cases", asCount(row.n_cases)]]),
    ["Variants", asCount(row.n_variants)],
    ...(onlyCis ? [] : [["Inflation λ", asFixed(row.lambda_gc)]]),
    ...(row.paths ? [["Model", `relatedness ${row.relatedness} · paths ${row.paths.replace("_", " ")}`]] : []),
    ...(onlyCis ? [] : [["Ordinary estimate", asPercent(row.fdr_ordinary)], ["Confidence estimate", asPercent(row.fdr_confidence)]]),
    ["Removed by QC", Object.entries(data.qcFilters).filter(([column]) => row[column])
      .map(([column, label]) => `${label} ${asCount(row[column])}`).join(" · ") || "none"],
  ]);
}

async function plots(row, plot, variants) {
  if (!plot?.n_variants) return null;
  const scale = plot.top > plot.linear_limit ? ` The axis is logarithmic above ${plot.linear_limit}.` : "";
  return html("div", { class: "plots" },
    html("figure", {}, html("div", { class: "scroll", tabindex: 0 }, await manhattanPlot(plot, variants, row.phenotype, (locus) => show(row, true, locus))),
      html("figcaption", {}, `Marginal tests, given the covariates. Diamonds are the selected loci's leads; click one for its region. The dashed line, p = 5e-8, plays no part in the selection.${scale}`)),
    html("figure", {}, qqPlot(plot, row.phenotype, row.lambda_gc),
      html("figcaption", {}, "The dashed line is the null.")));
}

const variantCell = (id, { lead }) => html(lead ? "strong" : "span", { class: "clip", title: id }, lead ? "◆ " : "", id);
const allelesCell = (allele, variant) => html("span", { class: "clip" }, `${allele} / ${variant.other_allele}`);

const BETA = { key: "beta", title: "Beta", symbol: "β" };
const RATIOS = [{ key: "odds_ratio", title: "Odds ratio", symbol: "OR" }, { key: "hazard_ratio", title: "Hazard ratio", symbol: "HR" }];
const effectOf = (variant) => RATIOS.find(({ key }) => variant[key] != null) ?? BETA;

function effectColumns(effect, hasCases) {
  const frequencies = hasCases
    ? [numberColumn("effect_allele_frequency_cases", "In cases", asSignificant), numberColumn("effect_allele_frequency_controls", "In controls", asSignificant)]
    : [numberColumn("effect_allele_frequency", "Frequency", asSignificant)];
  if (effect === BETA) return [...frequencies, numberColumn("beta", "Beta", asSignificant), numberColumn("standard_error", "SE", asSignificant)];
  return [
    ...frequencies,
    numberColumn(effect.key, `${effect.title} (95% CI)`, (ratio, { ci_lower: lower, ci_upper: upper, firth }) =>
      `${asSignificant(ratio)}${firth ? "†" : ""} (${asSignificant(lower)}–${asSignificant(upper)})`),
  ];
}

function variantTable(row, variants) {
  if (!variants.length) return [];
  const has = (key) => variants.some((variant) => variant[key] != null && variant[key] !== "");
  const effect = effectOf(variants[0]);
  const columns = [
    numberColumn("locus", "Locus", (locus) => html("button", { class: "link", title: "Show its region", click: () => show(row, true, locus) }, locus)),
    textColumn("variant_id", "Variant", variantCell),
    textColumn("chromosome", "Chr"),
    numberColumn("base_pair_location", "Position"),
    ...(has("nearest_gene") ? [textColumn("nearest_gene", "Gene", clipped)] : []),
    textColumn("effect_allele", "Effect / other", allelesCell),
    ...effectColumns(effect, has("effect_allele_frequency_cases")),
    numberColumn("neg_log_10_p_value", "p", asPValue),
    ...(has("joint_neg_log_10_p_value") ? [numberColumn("joint_neg_log_10_p_value", "p given other loci", asPValue)] : []),
    ...(has("q_value") ? [numberColumn("q_value", "q", asQValue)] : []),
    numberColumn("votes", "Votes"),
    textColumn("proxies", "Proxies (r²)", proxyCell, "wrap"),
  ];
  const effects = effect !== BETA
    ? `Frequencies and ${effect.title.toLowerCase()}s are the effect allele's${row.trait_type === "ordinal" ? ", and the odds are those of a higher category" : ""}; † marks Firth's estimate`
    : `Frequency and beta are the effect allele's${has("normal_score_beta") ? "; beta is in the trait's own units, and p is that of its normal scores" : ""}${row.trait_type === "binary" ? "; beta is a change in risk, not a log odds ratio" : ""}`;
  return [
    new Table({ label: "Selected variants", columns, rows: variants }).element,
    html("p", { class: "note" }, "A lead (◆) entered the path first in its locus; it need not be causal, and a proxy could have been selected in its place. " +
      `${effects}. Votes count the random experiments that chose the variant.`),
  ];
}

function proxyCell(proxies) {
  if (!proxies || proxies.length <= 12) return asText(proxies);
  return html("details", {}, html("summary", {}, `${proxies.slice(0, 10)}…`), proxies);
}

async function detailPanel(row) {
  const parts = [
    html("h2", {}, row.phenotype),
    html("p", { class: "note" }, errorSentence(row)),
    row.warnings ? html("p", { class: "alert" }, row.warnings) : null,
  ];
  if (!["resolved", "unresolved"].includes(row.status)) return parts;
  parts.push(facts(row));
  try {
    const { plot, variants: described } = await loadDetail(row.index);
    // The later loci are those that only the phenome-wide list has.
    const variants = described.filter((variant) => variant.locus <= row.n_loci);
    parts.push(await plots(row, plot, variants), ...variantTable(row, variants), ...cisParts(row, described));
  } catch (error) {
    parts.push(unavailable("The plots and variants", error));
  }
  return parts;
}
