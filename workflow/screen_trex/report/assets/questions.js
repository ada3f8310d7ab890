// Look-ups, replication and subgroups: their sections, and their parts of a locus's panel.

const MOST_LABELS = 12;
const lookedUp = records(data.questions.variants);
const isRatio = (row) => effectOf(row) !== BETA;
const effectValue = (row) => row[effectOf(row).key];
const intervalOf = (row) => (isRatio(row) ? [row.ci_lower, row.ci_upper] : [-1.96, 1.96].map((z) => row.beta + z * row.standard_error));
const raises = (row) => (isRatio(row) ? effectValue(row) > 1 : (row.normal_score_beta ?? row.beta) > 0);
const shortName = (name, most) => (name.length > most ? `${name.slice(0, most - 1)}…` : name);

const testColumns = [
  numberColumn("n", "Samples"),
  numberColumn("beta", "Effect", (beta, row) => (beta == null ? "–" : asEffect(row) + (row.scale === "normal scores" ? " (normal scores)" : ""))),
  numberColumn("standard_error", "95% interval", (_, row) => (row.beta == null ? "–" : intervalOf(row).map(asSignificant).join(" to "))),
  numberColumn("neg_log_10_p_value", "p", asPValue),
];
const noteColumn = (note) => textColumn("reason", "Note", (_, row) => note(row) && html("span", { class: "clip muted", title: note(row) }, note(row)), "rest");

// Each phenotype is a triangle that points the way of the effect, as high as its evidence.
function traitsPlot(variant, rows) {
  const width = 1120;
  const tested = rows.filter((row) => row.neg_log_10_p_value != null);
  const axis = { linear_limit: 10 };
  axis.top = 1.04 * axisHeight(axis, Math.max(4, tested[0]?.neg_log_10_p_value ?? 0));
  const marks = tested.map((row) => ({ row, x: shareToX(width, (row.phenotype + 0.5) / rows.length), y: scoreToY(axis, row.neg_log_10_p_value) }));
  const triangle = ({ row, x, y }, size) => `M${x.toFixed(1)} ${(y + (raises(row) ? -size : size)).toFixed(1)}l${size} ${(raises(row) ? 1.7 : -1.7) * size}h${-2 * size}z`;
  const found = marks.filter(({ row }) => row.q_value <= 0.05);
  const others = marks.filter(({ row }) => row.q_value > 0.05);
  const mark = (each, style) => svg("path", { class: style, d: triangle(each, 5) },
    svg("title", {}, `${each.row.name}: ${asEffect(each.row)}, p = ${asPValue(each.row.neg_log_10_p_value)}`));
  const label = ({ row, x, y }) => {
    const text = shortName(row.name, 24);
    return { text, y: y - 9, x: Math.min(Math.max(x, FRAME.left + 3.2 * text.length), width - 3.2 * text.length) };
  };
  const description = `The effects of ${variant.variant_id} across the phenotypes. ${found.length} have q ≤ 0.05; the table below lists them.`;
  const frame = plotFrame(axis, { width, style: "traits", description, xTitle: "Phenotypes, in the order of the run" });
  frame.querySelector(".guide").remove(); // the genome-wide level is not the bar for a chosen variant
  return html("figure", { class: "scroll" },
    fill(frame, {}, [
      others.length > 500 ? svg("path", { class: "weak", d: others.map((each) => triangle(each, 3)).join("") }) : others.map((each) => mark(each, "weak")),
      found.map((each) => mark(each, raises(each.row) ? "raises" : "lowers")),
      spacedLabels(found.slice(0, MOST_LABELS).map(label), "label")]),
    html("figcaption", {}, `▲ ${variant.effect_allele} raises the phenotype, and ▼ lowers it. Those with q ≤ 0.05 are coloured.` +
      (axis.top > axis.linear_limit ? ` The axis is logarithmic above ${axis.linear_limit}.` : "")));
}

let latestLookUp = null;
async function showLookUp(variant, reveal) {
  const target = document.getElementById("look-up");
  const { variantsPerChunk, lookUpColumns } = data.questions;
  latestLookUp = variant;
  const parts = await loadChunk(data.chunkStarts.length + 1 + Math.floor(variant.index / variantsPerChunk)).then((chunk) => {
    const rows = records({ columns: lookUpColumns, rows: chunk[variant.index % variantsPerChunk] })
      .map((row) => ({ ...row, name: phenotypes[row.phenotype].phenotype }));
    const columns = [
      textColumn("name", "Phenotype", (_, row) => phenotypeButton(phenotypes[row.phenotype])),
      ...testColumns,
      numberColumn("q_value", "q", asQValue),
      noteColumn((row) => row.reason || (row.chosen_here ? "chosen as this phenotype's lead" : "")),
    ];
    return [
      html("h3", {}, `${variant.variant_id} at ${variant.chromosome}:${asCount(variant.base_pair_location)}, per copy of ${variant.effect_allele}`),
      traitsPlot(variant, rows),
      new Table({ label: "The variant's effects", columns, rows, searchText: (row) => row.name, searchHint: "Search phenotypes", pageSize: 10 }).element,
    ];
  }, (error) => [unavailable("The variant", error)]);
  if (variant !== latestLookUp) return;
  target.replaceChildren(...parts);
  if (reveal) {
    target.focus({ preventScroll: true });
    target.scrollIntoView({ block: "nearest" });
  }
}

const replicationColumns = [
  textColumn("variant_id", "Earlier lead", clipped),
  textColumn("status", "Status", (status) => html("span", { class: status === "opposite_sign" ? "warning" : null }, status.replaceAll("_", " "))),
  numberColumn("discovery_beta", "Earlier β", asSignificant),
  numberColumn("discovery_neg_log_10_p_value", "Earlier p", asPValue),
  numberColumn("beta", "β here", asSignificant),
  numberColumn("neg_log_10_p_value", "p here", asPValue),
  numberColumn("chance_of_replicating", "Chance to replicate", asPercent),
  noteColumn((row) => [
    row.proxy_r2 == null ? "" : `by the proxy ${row.tested_variant_id}, r² ${asFixed(row.proxy_r2)}`,
    row.reason,
    row.scale && row.scale !== row.discovery_scale ? `β was in ${row.discovery_scale}, and is in ${row.scale}` : "",
    row.scale !== "trait units" && row.scale === row.discovery_scale ? `β: ${row.scale}` : "",
  ].filter(Boolean).join("; ")),
];

// One group's estimate and interval, on an axis that all the column's groups share.
function intervalPlot(row, groups) {
  if (row.beta == null) return "";
  const scaled = (value) => (isRatio(row) ? Math.log(value) : value);
  const ends = [0, ...groups.filter((each) => each.beta != null).flatMap(intervalOf).map(scaled)].filter(Number.isFinite);
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const x = (value) => 6 + (228 * (Math.min(Math.max(value, least), most) - least)) / (most - least);
  const [low, high] = intervalOf(row).map((value, end) => x(value == null ? [least, most][end] : scaled(value)));
  return svg("svg", { viewBox: "0 0 240 18", class: "interval", "aria-hidden": true },
    svg("line", { class: "guide", x1: x(0), x2: x(0), y1: 0, y2: 18 }),
    svg("line", { class: "range", x1: low, x2: high, y1: 9, y2: 9 }),
    svg("circle", { cx: x(scaled(effectValue(row))), cy: 9, r: 4 }));
}

function questionsOfLocus(detail, lead, locus) {
  const parts = [];
  const isNear = (row) => row.tested_chromosome === locus.chromosome &&
    row.tested_position >= locus.start - data.windowBases && row.tested_position <= locus.end + data.windowBases;
  if (detail.replication) {
    const rows = detail.replication.filter(isNear);
    parts.push(html("h3", {}, "Replication"), rows.length
      ? new Table({ label: "The earlier run's leads at this locus", columns: replicationColumns, rows }).element
      : html("p", { class: "note" }, `No lead of the earlier run was tested within ${asCount(data.windowBases / 1000)} kb of this locus.`));
  }
  const own = (detail.groups ?? []).filter((row) => row.locus === lead.locus);
  for (const name of new Set(own.map((row) => row.column))) {
    const rows = own.filter((row) => row.column === name);
    const [{ difference_neg_log_10_p_value: strength, q_value: q }] = rows;
    const columns = [
      textColumn("group", "Group", clipped), ...testColumns,
      textColumn("beta", "Against no effect (dashed)", (_, row) => intervalPlot(row, rows)), noteColumn((row) => row.reason),
    ];
    parts.push(html("h3", {}, `The lead's effect by ${name}`),
      html("p", { class: "note difference" }, strength == null ? "Fewer than two groups could be tested."
        : `The difference between the groups has p = ${asPValue(strength)}, and q = ${asQValue(q)}.`),
      new Table({ label: `The lead's effect by ${name}`, columns, rows }).element);
  }
  const variant = lookedUp.find((each) => ["variant_id", "chromosome", "base_pair_location", "effect_allele"].every((key) => each[key] === lead[key]));
  if (variant) parts.push(html("p", { class: "note" }, html("button", { class: "link to-look-up", click: () => showLookUp(variant, true) }, "Show the lead's effects across all phenotypes")));
  return parts;
}

function mountQuestions() {
  mount("look-up-table", {
    label: "Variants that were looked up",
    rows: lookedUp.map((row) => Object.assign(row, { place: `${row.chromosome}:${row.base_pair_location}` })),
    columns: [
      textColumn("variant_id", "Variant", (name, row) => html("button", { class: "link clip", title: name, click: () => showLookUp(row, true) }, name)),
      textColumn("place", "Position", (_, row) => `${row.chromosome}:${asCount(row.base_pair_location)}`),
      textColumn("effect_allele", "Effect / other", allelesCell),
      numberColumn("n_found", "Phenotypes with q ≤ 0.05"),
      textColumn("phenotype", "The strongest", (name, row) => (row.neg_log_10_p_value == null ? "–" : clipped(name))),
      numberColumn("neg_log_10_p_value", "Its p", asPValue),
    ],
    searchText: lookedUp.length > 5 ? (row) => [row.variant_id, row.place, row.phenotype].join("\n") : null,
    searchHint: "Search variants and positions",
    pageSize: 5,
  });
  if (lookedUp.length) showLookUp(lookedUp[0], false);
  const phenotypeColumn = textColumn("phenotype", "Phenotype", (name, { locus }) => (phenotypeNamed.has(name)
    ? html("button", { class: "link clip", title: name, click: () => show(phenotypeNamed.get(name), true, locus) }, name) : clipped(name)));
  mount("replication-table", {
    label: "Replication",
    rows: records(data.questions.replication),
    columns: [phenotypeColumn, ...replicationColumns],
    searchText: (row) => [row.phenotype, row.variant_id, row.status.replaceAll("_", " ")].join("\n"),
    searchHint: "Search phenotypes, leads and statuses",
    pageSize: 10,
  });
  mount("subgroup-table", {
    label: "Differences between subgroups",
    rows: records(data.questions.differences),
    columns: [
      phenotypeColumn, numberColumn("locus", "Locus"), textColumn("variant_id", "Lead", clipped), textColumn("column", "Compared by", clipped),
      numberColumn("difference_neg_log_10_p_value", "p of the difference", asPValue), numberColumn("q_value", "q", asQValue),
    ],
    searchText: (row) => [row.phenotype, row.variant_id, row.column].join("\n"),
    searchHint: "Search phenotypes, leads and columns",
    pageSize: 10,
  });
}
