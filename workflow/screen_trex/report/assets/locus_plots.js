// One locus: its region, from the data that region_data.py reduces, and the phenotypes that have it.

const R2_CLASSES = 5;
const GENE_ROWS = 5;
const GENE_ROW_HEIGHT = 24;
const MOST_PHENOTYPES_DRAWN = 20;

function roundTicks(first, last, most) {
  const power = 10 ** Math.floor(Math.log10((last - first) / most));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((each) => (last - first) / each <= most);
  const count = Math.floor(last / step) - Math.ceil(first / step) + 1;
  return Array.from({ length: count }, (_, at) => (Math.ceil(first / step) + at) * step);
}

// Genes go into the first row with room for them and their name; the locus's own goes first.
function geneTrack(genes, nearest, x, width, top) {
  const rows = [];
  const drawn = [];
  const isNearest = (gene) => gene.name === nearest;
  for (const gene of [...genes].sort((a, b) => isNearest(b) - isNearest(a))) {
    const [left, right] = [Math.max(x(gene.start), FRAME.left), Math.min(x(gene.end), width - FRAME.right)];
    const text = `${gene.strand === "-" ? "←" : ""}${gene.name}${gene.strand === "+" ? "→" : ""}`;
    const half = 3.4 * text.length + 3;
    const centre = Math.min(Math.max((left + right) / 2, FRAME.left + half), width - half);
    const span = [Math.min(left, centre - half), Math.max(right, centre + half)];
    let row = rows.findIndex((taken) => taken.every(([from, to]) => to < span[0] || from > span[1]));
    if (row < 0 && rows.length === GENE_ROWS) continue;
    if (row < 0) row = rows.push([]) - 1;
    rows[row].push(span);
    const y = top + 4 + row * GENE_ROW_HEIGHT;
    drawn.push(svg("g", { class: isNearest(gene) ? "gene nearest" : "gene" },
      svg("title", {}, `${gene.name} ${asRegion(gene)}`),
      svg("rect", { x: left, y, width: Math.max(right - left, 1.5), height: 5 }),
      svg("text", { x: centre, y: y + 16 }, text)));
  }
  return { drawn, height: rows.length * GENE_ROW_HEIGHT + 4 };
}

// Each credible set's variants, as high as their probability of being causal.
function setTrack(members, numbers, x, width) {
  if (!numbers.length) return { drawn: [], height: 0 };
  const y = (pip) => FRAME.height + 78 - 56 * pip;
  const axis = [0, 0.5, 1].flatMap((pip) => [
    svg("line", { class: "grid", x1: FRAME.left, x2: width - FRAME.right, y1: y(pip), y2: y(pip) }),
    svg("text", { class: "end", x: FRAME.left - 6, y: y(pip) + 4 }, pip)]);
  const legend = numbers.slice(0, SET_STYLES).map((number, at, shown) =>
    svg("g", { class: setStyle(numbers, number), transform: `translate(${width - 70 * (shown.length - at)} ${y(1) - 13})` },
      svg("rect", { x: -4, y: -4, width: 8, height: 8 }), svg("text", { class: "start", x: 7, y: 4 }, `Set ${number}`)));
  const marks = members.map(({ credible_set: number, variant_id: id, base_pair_location: position, pip }) =>
    svg("g", { class: `in-set ${setStyle(numbers, number)}` },
      svg("title", {}, `Set ${number}: ${id}, PIP ${asProbability(pip)}`),
      svg("line", { x1: x(position), x2: x(position), y1: y(0), y2: y(pip) }),
      svg("rect", { x: x(position) - 3, y: y(pip) - 3, width: 6, height: 6 })));
  const title = svg("text", { transform: `translate(12 ${y(0.5)}) rotate(-90)` }, "PIP");
  return { drawn: [...axis, title, ...legend, ...marks], height: 88 };
}

function regionalPlot(plot, region, variants, members, index) {
  const width = 720;
  const [lead] = variants;
  const isHere = ({ chromosome }) => plainLabel(chromosome) === plainLabel(lead.chromosome);
  const ends = [region.first, region.last, ...members.filter(isHere).map((each) => each.base_pair_location)].sort((a, b) => a - b);
  const margin = Math.max((ends.at(-1) - ends[0]) / 100, 1000);
  const [first, last] = [ends[0] - margin, ends.at(-1) + margin];
  const x = (position) => shareToX(width, (position - first) / (last - first));
  const axis = { top: region.top, linear_limit: plot.linear_limit };
  const bytes = fromBase64(region.points);
  const points = [];
  for (let at = 0; at < bytes.length; at += 4) {
    const position = region.first + ((bytes[at] * 256 + bytes[at + 1]) / 0xffff) * (region.last - region.first);
    const r2 = bytes[at + 3] / 255;
    points.push(svg("circle", {
      class: `r2 class${Math.min(Math.floor(r2 * R2_CLASSES), R2_CLASSES - 1)}`, r: 3.5,
      cx: x(position).toFixed(1), cy: heightToY(axis, (bytes[at + 2] / 255) * region.top).toFixed(1),
    }, svg("title", {}, `r² = ${r2.toFixed(2)}`)));
  }
  const marks = variants.filter(isHere).map((variant) => {
    const [cx, cy] = [x(variant.base_pair_location), scoreToY(axis, variant.neg_log_10_p_value ?? 0)];
    return variant.lead ? leadMark(cx, cy, variant) : svg("circle", { class: "ring", cx, cy, r: 6 }, tooltip(variant));
  });
  const genes = index.genesIn({ chromosome: lead.chromosome, start: first, end: last });
  const sets = setTrack(members.filter(isHere), setNumbers(members), x, width);
  const track = geneTrack(genes, lead.nearest_gene, x, width, FRAME.height + sets.height);
  const frame = plotFrame(axis, {
    width, style: "regional", xTitle: `Chromosome ${lead.chromosome} (Mb)`,
    description: `Regional plot of ${lead.variant_id}, with ${region.n_variants} variants and ${genes.length} genes.`,
  });
  const legend = Array.from({ length: R2_CLASSES }, (_, at) => svg("g", { transform: `translate(${width - 70 * (R2_CLASSES - at)} 9)` },
    svg("circle", { class: `key class${at}`, r: 4 }),
    svg("text", { class: "start", x: 7, y: 4 }, `${(at / R2_CLASSES).toFixed(1)}–${((at + 1) / R2_CLASSES).toFixed(1)}`)));
  fill(frame, { viewBox: `0 0 ${width} ${FRAME.height + sets.height + track.height}` }, [
    roundTicks(first, last, 8).filter((each) => x(each) < width - 20).map((each) =>
      svg("text", { x: x(each), y: FRAME.bottom + 17 }, +(each / 1e6).toFixed(6))),
    svg("text", { class: "end", x: width - 70 * R2_CLASSES - 10, y: 13 }, "r² with the lead"),
    legend, points, marks.reverse(), sets.drawn, track.drawn,
  ]);
  const thinned = points.length < region.n_variants ? ` Of ${asCount(region.n_variants)}, those that would overlap are drawn once.` : "";
  const mapped = members.length ? " Squares are the credible sets' variants." : "";
  const crowded = track.drawn.length < genes.length ? ` There is room for ${track.drawn.length} of ${asCount(genes.length)} genes.` : "";
  return html("figure", {}, html("div", { class: "scroll", tabindex: 0 }, frame),
    html("figcaption", {}, `Marginal tests. The diamond is the lead, and rings are the other selected variants.${thinned}${mapped}${crowded}`));
}

// A row per phenotype, the strongest first. The chosen locus is drawn however weak it is.
function phenomePlot(loci, chosen, linearLimit) {
  const [width, left, right, rowHeight] = [400, 150, 64, 17];
  const strength = (locus) => locus.neg_log_10_p_value ?? 0;
  const best = new Map([[chosen.phenotype, chosen]]);
  for (const locus of [...loci].sort((a, b) => strength(b) - strength(a))) {
    if (!best.has(locus.phenotype)) best.set(locus.phenotype, locus);
  }
  const rows = [...best.values()].slice(0, MOST_PHENOTYPES_DRAWN).sort((a, b) => strength(b) - strength(a));
  const axis = { linear_limit: linearLimit };
  const top = Math.max(axisHeight(axis, strength(rows[0])), linearLimit);
  const x = (score) => left + (axisHeight(axis, score) / top) * (width - left - right);
  const bottom = 8 + rows.length * rowHeight;
  const row = (locus, at) => {
    const y = 16 + at * rowHeight;
    const name = phenotypes[locus.phenotype].phenotype;
    const open = () => openLocus(locus);
    return svg("g", { class: locus === chosen ? "phenotype chosen" : "phenotype", tabindex: 0, role: "link", click: open, keydown: ({ key }) => key === "Enter" && open() },
      svg("title", {}, `${name}: ${locus.lead_variant_id}, ${asEffect(locus)} per ${locus.effect_allele}`),
      svg("text", { class: "end", x: left - 8, y: y + 4 }, name.length > 22 ? `${name.slice(0, 21)}…` : name),
      svg("line", { x1: left, x2: x(strength(locus)), y1: y, y2: y }),
      svg("circle", { cx: x(strength(locus)), cy: y, r: 4 }),
      svg("text", { class: "start", x: x(strength(locus)) + 8, y: y + 4 }, asPValue(locus.neg_log_10_p_value)));
  };
  const ticks = [0, 5, 10, 30, 300, 3000].filter((score) => axisHeight(axis, score) <= top);
  const count = best.size === 1 ? "Only this phenotype has" : `${asCount(best.size)} phenotypes have`;
  const rest = best.size > rows.length ? ` ${rows.length} are drawn; search for the region to list them all.` : "";
  return html("figure", {},
    svg("svg", { viewBox: `0 0 ${width} ${bottom + 38}`, class: "phenome", role: "group", "aria-label": `Phenotypes with a locus near ${chosen.lead_variant_id}` },
      ticks.flatMap((score) => [
        svg("line", { class: "grid", x1: x(score), x2: x(score), y1: 4, y2: bottom }),
        svg("text", { x: x(score), y: bottom + 15 }, score)]),
      svg("text", { x: (left + width - right) / 2, y: bottom + 32 }, "−log₁₀ p of the lead"),
      rows.map(row)),
    html("figcaption", {}, `${count} a locus within ${asCount(data.windowBases / 1000)} kb. Nearness is not colocalisation.${rest}`));
}
