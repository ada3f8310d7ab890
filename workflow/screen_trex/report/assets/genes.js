// The gene tests: their list, a page for each gene, and each phenotype's plot of its genes.

const geneRows = records(data.genes);
const genePage = document.getElementById("gene");
const geneButton = (gene) => html("button", { class: "link clip", title: gene, click: () => showGene(gene) }, gene);
const isListed = (row) => row.q_value != null;

function geneEffect(_, row) {
  const { key, symbol } = effectOf(row);
  if (key === "beta") return `β ${asSignificant(row.beta)} (SE ${asSignificant(row.standard_error)})`;
  return `${symbol} ${asSignificant(row[key])}${row.firth ? "†" : ""} (${asSignificant(row.ci_lower)}–${asSignificant(row.ci_upper)})`;
}

const geneColumns = () => ({
  gene: textColumn("gene", "Gene", geneButton),
  phenotype: textColumn("phenotype", "Phenotype", (name) => phenotypeButton(phenotypeNamed.get(name))),
  test: [
    textColumn("mask", "Best mask", clipped),
    numberColumn("n_carriers", "Carriers", (count, { n_case_carriers: cases }) => asCount(count) + (cases == null ? "" : ` (${asCount(cases)} affected)`)),
    numberColumn("beta", "Effect", geneEffect),
    numberColumn("neg_log_10_p_value", "p", asPValue),
    numberColumn("q_value", "q", (q) => (q == null ? html("span", { class: "warning" }, "shadow") : asQValue(q))),
    numberColumn("marginal_neg_log_10_p_value", "p, marginal", asPValue),
  ],
  lead: [
    textColumn("lead_variant_id", "Lead variant", clipped),
    numberColumn("lead_n_carriers", "Its carriers"),
    numberColumn("neg_log_10_p_value_without_lead", "p without it", asPValue),
  ],
});

const GENE_NOTE = "p is the gene's, given the common signals on its chromosome, and the marginal p is without them. A shadow passes only without them. " +
  "The effect is that of one copy in the best mask, and a ratio has its 95% CI; † marks Firth's estimate.";

function showGene(gene) {
  const rows = geneRows.filter((row) => row.gene === gene);
  if (!genePage || !rows.length) return false;
  if (/^(file|https?):$/.test(location.protocol)) history.replaceState(null, "", `#gene=${encodeURIComponent(gene)}`);
  const { phenotype, test, lead } = geneColumns();
  const count = rows.filter(isListed).length;
  genePage.replaceChildren(
    html("h2", {}, gene),
    html("p", { class: "note" }, `Its annotated variants lie at ${rows[0].chromosome}:${asCount(rows[0].start)}–${asCount(rows[0].end)}. ` +
      `It has q ≤ 0.2 for ${count === 1 ? "1 phenotype" : `${asCount(count)} phenotypes`}.`),
    html("figure", {}, html("div", { class: "scroll", tabindex: 0 }, evidencePlot(gene, rows.slice(0, 20))),
      html("figcaption", {}, "The bar is the gene's evidence given the common signals. The ring is the evidence without them, and the diamond that without the lead variant.")),
    new Table({ label: `Phenotypes of ${gene}`, columns: [phenotype, ...test, ...lead], rows }).element,
    html("p", { class: "note" }, GENE_NOTE));
  genePage.focus({ preventScroll: true });
  genePage.scrollIntoView({ block: "nearest" });
  return true;
}

function evidencePlot(gene, rows) {
  const [width, left, step] = [1100, 190, 24];
  const scores = (row) => [row.neg_log_10_p_value, row.marginal_neg_log_10_p_value, row.neg_log_10_p_value_without_lead];
  const top = 4 * Math.ceil(Math.max(...rows.flatMap(scores)) / 3.9);
  const x = (score) => left + ((width - left - 20) * score) / top;
  const bottom = step * rows.length + 6;
  return svg("svg", { viewBox: `0 0 ${width} ${bottom + 36}`, class: "manhattan", role: "img", "aria-label": `The evidence for ${gene} in each phenotype; the table below has the figures.` },
    [0, 1, 2, 3, 4].map((tick) => (tick * top) / 4).flatMap((score) => [
      svg("line", { class: "grid", x1: x(score), x2: x(score), y1: 0, y2: bottom }), svg("text", { x: x(score), y: bottom + 14 }, score)]),
    svg("text", { x: x(top / 2), y: bottom + 31 }, "−log₁₀ p"),
    rows.flatMap((row, place) => {
      const [[given, marginal, withoutLead], y] = [scores(row), step * place + 15];
      return [
        svg("text", { class: "end", x: left - 10, y: y + 4 }, row.phenotype.length > 26 ? `${row.phenotype.slice(0, 25)}…` : row.phenotype),
        svg("rect", { class: "phenotype", x: left, y: y - 4, width: x(given) - left, height: 8 }),
        svg("circle", { class: "ring", cx: x(marginal), cy: y, r: 7 }),
        withoutLead == null ? null : svg("path", { class: "lead", d: `M${x(withoutLead)} ${y - 6}l6 6l-6 6l-6 -6z` }),
      ];
    }));
}

function genePlot(plot, rows, name) {
  const width = 820;
  const listed = new Set(rows.filter(isListed).map((row) => row.gene));
  const points = plot.points.map(([gene, share, parity, score]) => ({ gene, parity, score, x: shareToX(width, share), y: scoreToY(plot, score) }));
  const marked = points.filter(({ gene }) => listed.has(gene));
  const title = ({ gene, score }) => svg("title", {}, `${gene}: p = ${asPValue(score)}`);
  const description = `The genes of ${name} along the genome. Genes marked: ${marked.length}; the table below lists them.`;
  return fill(plotFrame(plot, { width, style: "manhattan", description, xTitle: "Chromosome", guide: data.geneThreshold }), {}, [
    spacedLabels(plot.chromosomes.map(([text, share]) => ({ x: shareToX(width, share), y: FRAME.bottom + 17, text }))),
    points.map((each) => svg("path", { class: each.parity ? "points even" : "points", d: `M${each.x} ${each.y}h0` }, title(each))),
    marked.map((each) => svg("path", { class: "lead", d: `M${each.x} ${each.y - 6}l6 6l-6 6l-6 -6z`, click: () => showGene(each.gene) }, title(each))),
    spacedLabels(marked.map(({ gene, x, y }) => ({ x: Math.min(x, width - 4 * gene.length), y: y - 9, text: gene })), "label"),
  ]);
}

function geneQqPlot(plot, name) {
  const width = 300;
  const limit = Math.ceil(Math.max(1, ...plot.qq.map(([expected]) => expected[0] ?? 0)));
  const x = (score) => shareToX(width, score / limit);
  const path = ([expected, observed]) => expected.map((score, place) => `M${x(score).toFixed(1)} ${scoreToY(plot, observed[place]).toFixed(1)}h0`).join("");
  return fill(plotFrame(plot, { width, style: "qq", description: `QQ plot of the genes of ${name}.`, xTitle: "Expected −log₁₀ p" }), {}, [
    Array.from({ length: limit + 1 }, (_, score) => svg("text", { x: x(score), y: FRAME.bottom + 17 }, score)),
    svg("line", { class: "guide", x1: x(0), y1: scoreToY(plot, 0), x2: x(limit), y2: scoreToY(plot, limit) }),
    plot.qq.map((each, place) => svg("path", { class: place ? "points trans" : "points", d: path(each) })),
  ]);
}

// The part of a phenotype's panel that shows its genes.
async function genePanel(row) {
  const plot = genePage && (await loadDetail(row.index).catch(() => null))?.plot?.genes;
  if (!plot) return [];
  const heading = html("h3", {}, `Rare variants: ${asCount(plot.n_genes)} ${plot.n_genes === 1 ? "gene" : "genes"} tested`);
  if (!plot.n_genes) return [heading];
  const rows = geneRows.filter((each) => each.phenotype === row.phenotype);
  const { gene, test, lead } = geneColumns();
  const which = plot.points.length < plot.n_genes ? `The ${plot.points.length} strongest genes. ` : "";
  const scale = plot.top > plot.linear_limit ? ` The axis is logarithmic above ${plot.linear_limit}.` : "";
  return [
    heading,
    html("div", { class: "plots", id: "gene-plots" },
      html("figure", {}, html("div", { class: "scroll", tabindex: 0 }, genePlot(plot, rows, row.phenotype)),
        html("figcaption", {}, `${which}Diamonds have q ≤ 0.2 over the run; click one for its page. Above the dashed line, q ≤ 0.05.${scale}`)),
      html("figure", {}, geneQqPlot(plot, row.phenotype),
        html("figcaption", {}, plot.qq[1][0].length ? "Blue: the genes. Orange: their synonymous masks, which should not rise above the dashed line." : "The dashed line is the null."))),
    rows.length ? new Table({ label: "Genes", columns: [gene, ...test, ...lead], rows }).element : null,
  ];
}

function mountGeneList() {
  const { gene, phenotype, test } = geneColumns();
  mount("gene-table", {
    label: "Genes of all phenotypes",
    rows: geneRows,
    columns: [gene, phenotype, ...test],
    searchText: (row) => [row.gene, row.phenotype, row.mask, row.lead_variant_id].join("\n"),
    searchHint: "Search genes, phenotypes and variants",
    empty: "No gene has q ≤ 0.2.",
    pageSize: 10,
  });
  document.getElementById("gene-table")?.append(html("p", { class: "note" }, GENE_NOTE));
}
