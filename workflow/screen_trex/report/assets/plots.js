// Manhattan and QQ plots of the data that plot_data.py reduces.

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const FRAME = { height: 280, left: 48, right: 8, top: 22, bottom: 238 };
const GENOME_WIDE = -Math.log10(5e-8);

const axisHeight = (plot, score) =>
  score <= plot.linear_limit ? score : plot.linear_limit * (1 + Math.log10(score / plot.linear_limit));
const heightToY = (plot, height) => FRAME.bottom - Math.min(height / plot.top, 1) * (FRAME.bottom - FRAME.top);
const scoreToY = (plot, score) => heightToY(plot, axisHeight(plot, score));
const shareToX = (width, share) => FRAME.left + share * (width - FRAME.left - FRAME.right);

function plotFrame(plot, { width, style, description, xTitle, guide = GENOME_WIDE }) {
  const rule = (score, kind) => {
    const y = scoreToY(plot, score);
    return svg("line", { class: kind, x1: shareToX(width, 0), x2: shareToX(width, 1), y1: y, y2: y });
  };
  const ticks = [0, 2, 4, 6, 8, 10, 20, 50, 100, 300, 1000, 1e4, 1e5].filter((score) => axisHeight(plot, score) <= plot.top);
  return svg("svg", { viewBox: `0 0 ${width} ${FRAME.height}`, class: style, role: "img", "aria-label": description },
    ticks.map((score) => rule(score, "grid")),
    style !== "qq" ? rule(guide, "guide") : null,
    ticks.filter((score) => plot.top < 30 || ![2, 6].includes(score)).map((score) =>
      svg("text", { class: "end", x: FRAME.left - 6, y: scoreToY(plot, score) + 4 }, score)),
    svg("text", { transform: `translate(12 ${(FRAME.top + FRAME.bottom) / 2}) rotate(-90)` }, "−log₁₀ p"),
    svg("text", { x: shareToX(width, 0.5), y: FRAME.height - 5 }, xTitle));
}

const fromBase64 = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));

async function inflate(base64) {
  const stream = new Blob([fromBase64(base64)]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

// One stroke per vertical run of filled cells, in two paths for alternate chromosomes.
function cellPaths(plot, bits, width) {
  const filled = (level, column) => {
    const cell = level * plot.columns + column;
    return level < plot.levels && (bits[cell >> 3] >> (7 - (cell & 7))) & 1;
  };
  const y = (level) => heightToY(plot, ((level + 0.5) / plot.levels) * plot.top).toFixed(1);
  const paths = ["", ""];
  for (let column = 0; column < plot.columns; column++) {
    const chromosome = plot.chromosomes.findIndex(({ end }) => column / plot.columns <= end + 1e-6);
    const x = shareToX(width, (column + 0.5) / plot.columns).toFixed(1);
    for (let level = 0; level < plot.levels; level++) {
      if (!filled(level, column)) continue;
      const lowest = level;
      while (filled(level + 1, column)) level++;
      paths[chromosome & 1] += `M${x} ${y(lowest)}V${y(level)}`;
    }
  }
  return paths.map((d, parity) => svg("path", { d, class: parity ? "points even" : "points" }));
}

// Keeps, in order, the labels that overlap no earlier one.
function spacedLabels(labels, style) {
  const kept = [];
  for (const label of labels) {
    const clear = (other) =>
      Math.abs(other.y - label.y) > 11 || Math.abs(other.x - label.x) > 3.6 * (other.text.length + label.text.length) + 2;
    if (kept.every(clear)) kept.push(label);
  }
  return kept.map(({ x, y, text }) => svg("text", { x, y, class: style }, text));
}

const tooltip = (variant) => svg("title", {},
  `Locus ${variant.locus}: ${variant.variant_id} at ${variant.chromosome}:${asCount(variant.base_pair_location)}, p = ${asPValue(variant.neg_log_10_p_value)}`);
const leadMark = (x, y, variant, click) => svg("path", { class: "lead", d: `M${x} ${y - 6}l6 6l-6 6l-6 -6z`, click }, tooltip(variant));

async function manhattanPlot(plot, variants, name, showLocus) {
  const width = 820;
  const spans = new Map(plot.chromosomes.map((span) => [span.label, span]));
  const marks = variants.filter((variant) => spans.has(String(variant.chromosome))).map((variant) => {
    const { first, last, start, end } = spans.get(String(variant.chromosome));
    const share = start + ((variant.base_pair_location - first) / (last - first)) * (end - start);
    return { variant, x: shareToX(width, share), y: scoreToY(plot, variant.neg_log_10_p_value ?? 0) };
  });
  const leads = marks.filter(({ variant }) => variant.lead);
  const hasRoomAbove = ({ x, y }) => !leads.some((other) => Math.abs(other.x - x) < 11 && other.y < y && other.y > y - 23);
  const description = `Manhattan plot of ${name}. Loci marked: ${leads.length}; the table below lists them.`;
  return fill(plotFrame(plot, { width, style: "manhattan", description, xTitle: "Chromosome" }), {}, [
    cellPaths(plot, await inflate(plot.cells), width),
    spacedLabels(plot.chromosomes.map(({ label, start, end }) =>
      ({ x: shareToX(width, (start + end) / 2), y: FRAME.bottom + 17, text: label }))),
    marks.filter(({ variant }) => !variant.lead).map(({ variant, x, y }) =>
      svg("circle", { class: "member", cx: x, cy: y, r: 3 }, tooltip(variant))),
    leads.map(({ variant, x, y }) =>
      leadMark(x, y, variant, () => showLocus(variant.locus))),
    spacedLabels(leads.filter(hasRoomAbove).map(({ variant, x, y }) => ({ x, y: y - 9, text: String(variant.locus) })), "label"),
  ]);
}

function qqPlot(plot, name, lambda) {
  const width = 300;
  const expected = (rank) => -Math.log10((rank - 0.5) / plot.n_variants);
  const limit = Math.ceil(expected(1));
  const x = (score) => shareToX(width, score / limit);
  const description = `QQ plot of ${name}. Genomic inflation factor: ${asFixed(lambda)}.`;
  const point = (rank, place) => `M${x(expected(rank)).toFixed(1)} ${scoreToY(plot, plot.qq_observed[place]).toFixed(1)}h0`;
  return fill(plotFrame(plot, { width, style: "qq", description, xTitle: "Expected −log₁₀ p" }), {}, [
    Array.from({ length: limit + 1 }, (_, score) => svg("text", { x: x(score), y: FRAME.bottom + 17 }, score)),
    svg("line", { class: "guide", x1: x(0), y1: scoreToY(plot, 0), x2: x(limit), y2: scoreToY(plot, limit) }),
    svg("path", { class: "points", d: plot.qq_ranks.map(point).join("") }),
  ]);
}
