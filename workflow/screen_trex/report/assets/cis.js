// The cis analysis, as cis.py lists it: the prior on distance, the signals, and a phenotype's own.

const onlyCis = Boolean(data.cis?.only);
const asWindowP = orDash((value) => asPValue(-Math.log10(value)));
const asKilobases = orDash((bases) => (bases / 1000).toFixed(1));
const asWeight = (weight) => (weight >= 10 ? asCount(Math.round(weight)) : weight.toPrecision(2));

// A bar for each bin of distance, which starts at the average weight of 1.
function priorPlot({ binEnds, prior }) {
  const [width, height, left, top, bottom] = [640, 290, 96, 20, 200];
  const bins = binEnds.map((end, at) => ({
    label: `${asCount(binEnds[at - 1] ?? 0)}–${asCount(end)}`, weight: prior.weights[at], best: prior.best[at], variants: prior.variants[at],
  })).filter(({ variants }) => variants > 0);
  const powers = bins.map(({ weight }) => Math.log10(weight));
  const [low, high] = [Math.floor(Math.min(...powers, 0) - 0.25), Math.ceil(Math.max(...powers, 0) + 0.01)];
  const y = (weight) => bottom - ((Math.log10(weight) - low) / (high - low)) * (bottom - top);
  const step = (width - left - 8) / bins.length;
  const ticks = Array.from({ length: high - low + 1 }, (_, at) => Number(`1e${low + at}`));
  const rows = [
    ["Distance (kb)", ({ label }) => label],
    ["Best variants", ({ best }) => asCount(Math.round(best))],
    ["Of all variants", ({ variants }) => asPercent(variants)],
  ];
  const description = `A variant's weight by its distance from the trait: ${bins.map(({ label, weight }) => `${asWeight(weight)} at ${label} kb`).join(", ")}.`;
  return svg("svg", { viewBox: `0 0 ${width} ${height - 24}`, class: "prior", role: "img", "aria-label": description },
    ticks.flatMap((tick) => [
      svg("line", { class: tick === 1 ? "guide" : "grid", x1: left, x2: width - 8, y1: y(tick), y2: y(tick) }),
      svg("text", { class: "end", x: left - 6, y: y(tick) + 4 }, tick)]),
    svg("text", { transform: `translate(40 ${(top + bottom) / 2}) rotate(-90)` }, "A variant's weight"),
    bins.flatMap(({ weight }, at) => [
      svg("rect", { x: left + (at + 0.2) * step, width: 0.6 * step, y: Math.min(y(weight), y(1)), height: Math.max(Math.abs(y(weight) - y(1)), 1) }),
      svg("text", { class: "label", x: left + (at + 0.5) * step, y: y(weight) + (weight < 1 ? 14 : -5) }, asWeight(weight))]),
    rows.flatMap(([title, text], row) => [
      svg("text", { class: "end", x: left - 6, y: bottom + 20 + 18 * row }, title),
      ...bins.map((bin, at) => svg("text", { x: left + (at + 0.5) * step, y: bottom + 20 + 18 * row }, text(bin)))]));
}

const signalColumns = [
  numberColumn("distance_to_phenotype", "From the trait (kb)", asKilobases),
  numberColumn("neg_log_10_p_value", "p", asPValue),
  numberColumn("q_value", "q", asQValue),
  numberColumn("n_credible_sets", "Credible sets"),
];

function cisTable(phenotypeNamed) {
  const rows = records(data.cis.loci);
  return {
    label: "Cis signals",
    rows,
    columns: [
      textColumn("phenotype", "Phenotype", (name, { locus }) =>
        html("button", { class: "link clip", title: name, click: () => show(phenotypeNamed.get(name), true, locus) }, name)),
      ...(rows.some((row) => row.cis_group) ? [textColumn("cis_group", "Group", clipped)] : []),
      numberColumn("signal", "Signal"),
      textColumn("lead_variant_id", "Lead", clipped),
      ...signalColumns,
    ],
    searchText: (row) => [row.phenotype, row.cis_group, row.lead_variant_id].join("\n"),
    searchHint: "Search phenotypes, groups and leads",
    empty: "No phenotype has a cis signal.",
    pageSize: 10,
  };
}

// For a phenotype's panel. `described` are its variants of every list.
function cisParts(row, described) {
  if (!data.cis) return [];
  const heading = html("h3", {}, "Cis signals");
  if (row.cis_p_value == null) return row.cis_reason ? [heading, html("p", { class: "note" }, `Not tested: ${row.cis_reason}.`)] : [];
  const signals = described.filter((variant) => variant.signal != null);
  const columns = [
    numberColumn("locus", "Locus", (locus) => html("button", { class: "link", title: "Show its region", click: () => show(row, true, locus) }, locus)),
    textColumn("variant_id", "Lead", clipped),
    textColumn("effect_allele", "Effect / other", allelesCell),
    numberColumn("beta", "Effect", (_, variant) => asEffect(variant)),
    ...signalColumns,
  ];
  return [
    heading,
    factList([
      ...(row.cis_group ? [["Tested with its group", row.cis_group]] : []),
      ["Variants in its window", asCount(row.n_cis_variants)], ["p, any cis signal", asWindowP(row.cis_p_value)], ["q", asQValue(row.cis_q_value)],
    ]),
    signals.length ? new Table({ label: "Its cis signals", columns, rows: signals }).element : null,
  ];
}

const cisRegion = (detail, number) =>
  detail.plot?.cis_regions?.[detail.variants.filter((variant) => variant.signal != null).findIndex(({ locus }) => locus === number)];
