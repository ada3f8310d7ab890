// The panel of one locus, and the search for one.

const MOST_PLACES_NAMED = 8;

const asEffect = (variant) => `${effectOf(variant).symbol} ${asSignificant(variant[effectOf(variant).key])}`;
const asQValue = orDash((value) => (value < 1e-4 ? "<0.0001" : value.toPrecision(2)));
const clipped = (text) => (text ? html("span", { class: "clip", title: text }, text) : asText(text));
const unavailable = (what, error) => html("p", { class: "alert", role: "alert" }, `${what} cannot be shown: ${error.message}`);

async function locusPanel(row, number) {
  const [detail, index] = await Promise.all([loadDetail(row.index), loadIndex()]);
  const variants = detail.variants.filter((variant) => variant.locus === number);
  if (!variants.length) return [];
  const [lead] = variants;
  const place = { chromosome: lead.chromosome, start: lead.base_pair_location, end: lead.base_pair_location };
  const locus = index.lociNear(place).find((each) => each.phenotype === row.index && each.locus === number);
  const isCis = lead.signal != null;
  const region = isCis ? cisRegion(detail, number) : detail.plot?.regions?.[number - 1];
  const members = detail.sets.filter((member) => member.locus === number);
  const elsewhere = index.placesElsewhere(locus);
  const gene = lead.gene_distance ? `${lead.nearest_gene}, ${asCount(Math.ceil(lead.gene_distance / 1000))} kb from the lead` : lead.nearest_gene;
  return [
    html("h2", {}, `${row.phenotype}, locus ${number}`),
    factList([
      ["Region", asRegion(locus)], ["Lead", lead.variant_id], ["p", asPValue(lead.neg_log_10_p_value)],
      ...(lead.joint_neg_log_10_p_value == null ? [] : [["p given the other loci", asPValue(lead.joint_neg_log_10_p_value)]]),
      ...(lead.variance_explained == null ? [] : [["Variance explained", `${(100 * lead.variance_explained).toPrecision(2)}%`]]),
      ...(gene ? [["Nearest gene", gene]] : []), ["q over the run", asQValue(lead.q_value)],
      ...(lead.distance_to_phenotype == null ? [] : [["From the trait", `${asCount(Math.ceil(lead.distance_to_phenotype / 1000))} kb`]]),
    ]),
    ...(isCis ? [html("p", { class: "note" }, `This is signal ${lead.signal} of the cis analysis. Its lead is its best variant once distance is weighed in.`)] : []),
    ...(!isCis && number > row.n_loci ? [html("p", { class: "note" }, "This locus is in the phenome-wide list, but not in the phenotype's own selection.")] : []),
    ...(elsewhere.length ? [placesNote(elsewhere)] : []),
    html("div", { class: "plots locus" },
      region ? regionalPlot(detail.plot, region, variants, members, index) : html("p", { class: "note" },
        number > row.n_loci ? "Only the list's loci with q ≤ 0.05 get a regional plot and credible sets." : "This result holds no data for a regional plot."),
      phenomePlot(index.lociNear(locus), locus, detail.plot?.linear_limit ?? 10)),
    ...setTable(lead, members),
    ...partnerTable(row, members, detail.partners),
    ...conditionalTable(variants),
    ...questionsOfLocus(detail, lead, locus),
  ];
}

function placesNote(places) {
  const rest = places.length > MOST_PLACES_NAMED ? ` and ${asCount(places.length - MOST_PLACES_NAMED)} more` : "";
  return html("p", { class: "alert elsewhere" }, "This locus also has variants or proxies on other chromosomes or scaffolds, so its cause may lie there: " +
    `${places.slice(0, MOST_PLACES_NAMED).map(asRegion).join(", ")}${rest}. The plot shows the lead's alone.`);
}

function conditionalTable(variants) {
  if (variants.length < 2) return [];
  const { key, title } = effectOf(variants[0]);
  const columns = [
    textColumn("variant_id", "Variant", variantCell),
    textColumn("chromosome", "Chr"),
    numberColumn("base_pair_location", "Position"),
    numberColumn(key, title, asSignificant),
    numberColumn("neg_log_10_p_value", "p", asPValue),
    numberColumn(`conditional_${key}`, `${title} given the others`, asSignificant),
    numberColumn("conditional_neg_log_10_p_value", "p given the others", asPValue),
  ];
  return [
    html("h3", {}, "Selected variants"),
    new Table({ label: "The locus's variants", columns, rows: variants }).element,
    html("p", { class: "note" }, "A variant that stays significant given the others is a signal of its own. Variants that tag one signal all lose theirs."),
  ];
}

async function showSearch(text) {
  const target = document.getElementById("search-results");
  try {
    const index = await loadIndex();
    const { loci, reading } = index.search(text);
    const rows = loci.map((locus) => Object.assign(locus, { name: phenotypes[locus.phenotype].phenotype, region: `${locus.chromosome}:${locus.start}` }));
    rows.sort((a, b) => b.neg_log_10_p_value - a.neg_log_10_p_value);
    const columns = [
      textColumn("name", "Phenotype", clipped),
      textColumn("region", "Locus", (_, locus) => [
        html("button", { class: "link", click: () => openLocus(locus) }, asRegion(locus)),
        index.placesElsewhere(locus).length ? html("span", { class: "muted" }, " and elsewhere") : null,
      ]),
      textColumn("lead_variant_id", "Lead", clipped),
      textColumn("nearest_gene", "Nearest gene", clipped),
      textColumn("effect_allele", "Effect / other", allelesCell),
      numberColumn("beta", "Effect", (_, locus) => asEffect(locus)),
      numberColumn("neg_log_10_p_value", "p", asPValue),
      numberColumn("q_value", "q", asQValue),
    ];
    const table = new Table({ label: "Loci found", columns, rows, empty: "No locus.", pageSize: 10 });
    target.replaceChildren(html("p", { class: "note", role: "status" }, reading), table.element);
  } catch (error) {
    target.replaceChildren(unavailable("The loci", error));
  }
}
