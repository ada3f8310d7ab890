// The loci of all phenotypes, as locus_index.py lists them, and the search in them.

const plainLabel = (label) => {
  const plain = String(label).toUpperCase().replace(/^CHR/, "").replace(/^0+(?=\d)/, "");
  return plain === "M" ? "MT" : plain;
};
const asRegion = ({ chromosome, start, end }) => `${chromosome}:${asCount(start)}${end > start ? `–${asCount(end)}` : ""}`;

class LocusIndex {
  constructor({ loci, elsewhere, variants, genes }) {
    this.loci = records(loci);
    this.variants = new Map(variants);
    this.byChromosome = new Map();
    const places = this.loci.map(({ index, chromosome, start, end }) => ({ row: index, chromosome, start, end }));
    this.elsewhere = records(elsewhere);
    for (const place of [...places, ...this.elsewhere]) {
      const label = plainLabel(place.chromosome);
      if (!this.byChromosome.has(label)) this.byChromosome.set(label, []);
      this.byChromosome.get(label).push(place);
    }
    this.genes = new Map(genes.map(([chromosome, rows]) =>
      [plainLabel(chromosome), rows.map(([start, end, name, strand]) => ({ chromosome, start, end, name, strand }))]));
  }

  static overlapping(byChromosome, { chromosome, start, end }, flank) {
    return (byChromosome.get(plainLabel(chromosome)) ?? []).filter((each) => each.start <= end + flank && each.end >= start - flank);
  }

  lociNear(region, flank = data.windowBases) {
    return LocusIndex.overlapping(this.byChromosome, region, flank).map(({ row }) => this.loci[row]);
  }

  placesElsewhere(locus) {
    return this.elsewhere.filter(({ row }) => row === locus.index);
  }

  genesIn(region) {
    return LocusIndex.overlapping(this.genes, region, 0);
  }

  // The loci that a text stands for, and a sentence that says how it was read.
  search(text) {
    const query = text.trim().toLowerCase();
    const within = `within ${asCount(data.windowBases / 1000)} kb of`;
    if (!query) return { loci: this.loci, reading: "All loci of the run." };
    if (query !== "." && this.variants.has(query)) {
      const loci = [...new Set(this.variants.get(query))].map((row) => this.loci[row]);
      return { loci, reading: `Loci in which ${text.trim()} is selected, is in a credible set, or is a proxy of the lead.` };
    }
    const genes = [...this.genes.values()].flat().filter(({ name }) => name.toLowerCase() === query);
    if (genes.length) {
      const named = this.loci.filter((locus) => locus.nearest_gene?.toLowerCase() === query);
      const loci = [...new Set([...named, ...genes.flatMap((gene) => this.lociNear(gene))])];
      return { loci, reading: `Loci ${within} ${genes[0].name} (${genes.slice(0, 3).map(asRegion).join(", ")}), or nearest to it.` };
    }
    const region = parseRegion(query);
    if (region && (query.includes(":") || this.byChromosome.has(region.chromosome))) {
      region.chromosome = this.byChromosome.get(region.chromosome)?.[0].chromosome ?? region.chromosome;
      if (region.end === Infinity) return { loci: this.lociNear(region), reading: `Loci on chromosome ${region.chromosome}.` };
      if (region.start === region.end) return { loci: this.lociNear(region), reading: `Loci ${within} ${asRegion(region)}.` };
      return { loci: this.lociNear(region, 0), reading: `Loci that overlap ${asRegion(region)}.` };
    }
    const starts = (name) => name?.toLowerCase().startsWith(query);
    return {
      loci: this.loci.filter((locus) => starts(locus.nearest_gene) || starts(locus.lead_variant_id)),
      reading: `Loci whose lead or nearest gene starts with “${text.trim()}”.`,
    };
  }
}

// chr2, 2:1,500,000, 2:1500000-1600000 or 2:1.5-1.6Mb.
function parseRegion(query) {
  const parts = query.replace(/[,\s]/g, "").match(/^([^:]+)(?::(\d+\.?\d*)(kb?|mb?)?(?:(?:-|–|\.\.)(\d+\.?\d*)(kb?|mb?)?)?)?$/);
  if (!parts) return null;
  const [, label, first, firstUnit, last, lastUnit] = parts;
  const chromosome = plainLabel(label);
  if (!first) return { chromosome, start: 0, end: Infinity };
  const bases = (number, unit) => Math.round(number * ({ k: 1e3, m: 1e6 }[unit?.[0]] ?? 1));
  const ends = [bases(first, firstUnit ?? lastUnit), bases(last ?? first, lastUnit ?? firstUnit)];
  return { chromosome, start: Math.min(...ends), end: Math.max(...ends) };
}

let locusIndex;
async function loadIndex() {
  const chunk = await loadChunk(data.chunkStarts.length);
  return (locusIndex ??= new LocusIndex(chunk));
}
