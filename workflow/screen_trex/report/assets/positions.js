// Traits' positions against those of their loci, as trait_positions.py lists them.

function positionsPlot({ points, spans }) {
  const [size, margin, edge] = [560, 52, 8];
  const length = spans.reduce((sum, [, first, last]) => sum + last - first, 0) || 1;
  const padding = (0.05 * length) / spans.length;
  let total = 0;
  const placed = new Map(spans.map(([label, first, last]) => {
    const start = total;
    total += last - first + 2 * padding;
    return [label, { label, start, end: total, origin: start + padding - first, first, last }];
  }));
  const x = (offset) => margin + (offset / total) * (size - margin - edge);
  const y = (offset) => size - x(offset);
  const rows = records(points).map((row) => ({
    ...row, x: x(placed.get(row.chromosome).origin + row.position), y: y(placed.get(row.own_chromosome).origin + row.own_position),
  }));

  const chromosomes = [...placed.values()];
  const [only] = chromosomes;
  const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(length / 8))).find((each) => each >= length / 8);
  const ticks = chromosomes.length > 1 ? chromosomes.map(({ label, start, end }) => [(start + end) / 2, label])
    : Array.from({ length: 9 }, (_, at) => (Math.ceil(only.first / step) + at) * step).filter((position) => position <= only.last)
      .map((position) => [only.origin + position, String(position / 1e6)]);
  const unit = chromosomes.length > 1 ? "by chromosome" : `Mb on ${only.label}`;

  // Tens of thousands of points are two paths, so the pointer finds its point by distance.
  const nearest = (event) => {
    const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(event.currentTarget.getScreenCTM().inverse());
    const distance = (row) => Math.hypot(row.x - at.x, row.y - at.y);
    const best = rows.reduce((a, b) => (distance(b) < distance(a) ? b : a));
    return distance(best) < 8 ? best : null;
  };
  const title = svg("title");
  const pointermove = (event) => {
    const row = nearest(event);
    title.textContent = row ? `${phenotypes[row.phenotype].phenotype}, locus ${row.locus} at ${row.chromosome}:${asCount(row.position)}` : "";
    event.currentTarget.style.cursor = row ? "pointer" : "";
  };
  const click = (event) => {
    const row = nearest(event);
    if (row) openLocus(row);
  };
  const description = "Each locus's position against that of its trait. loci.tsv lists the distances.";
  return svg("svg", { viewBox: `0 0 ${size} ${size}`, class: "positions", role: "img", "aria-label": description, pointermove, click },
    title,
    [0, ...chromosomes.map(({ end }) => end)].map((offset) =>
      svg("path", { class: "grid", d: `M${x(offset)} ${y(0)}V${y(total)}M${x(0)} ${y(offset)}H${x(total)}` })),
    spacedLabels(ticks.map(([offset, text]) => ({ x: x(offset), y: y(0) + 17, text }))),
    spacedLabels(ticks.map(([offset, text]) => ({ x: margin - 6, y: y(offset) + 4, text })), "end"),
    svg("text", { x: x(total / 2), y: size - 10 }, `Position of the lead, ${unit}`),
    svg("text", { transform: `translate(12 ${y(total / 2)}) rotate(-90)` }, `Position of the trait, ${unit}`),
    [true, false].map((cis) => svg("path", {
      class: cis ? "points" : "points trans",
      d: rows.filter((row) => row.cis === cis).map((row) => `M${row.x.toFixed(1)} ${row.y.toFixed(1)}h0`).join(""),
    })));
}
