// A locus's credible sets, and the phenotypes that share their signals.

const SET_STYLES = 6;

const setNumbers = (members) => [...new Set(members.map((member) => member.credible_set))];
const setStyle = (numbers, number) => `set${numbers.indexOf(number) % SET_STYLES}`;
const asProbability = orDash((value) => (value > 0.99 ? ">0.99" : value < 0.01 ? "<0.01" : value.toFixed(2)));
const asDirection = (direction) => (direction > 0 ? "▲ raises" : "▼ lowers");
const setColumn = (numbers) => textColumn("credible_set", "Set", (number) =>
  [html("span", { class: `swatch ${setStyle(numbers, number)}` }), number]);

function setTable(lead, members) {
  if (lead.n_credible_sets == null) return [];
  const heading = html("h3", {}, "Credible sets");
  if (!members.length) return [heading, html("p", { class: "note no-set" }, `This locus has none: ${lead.no_set_reason}.`)];
  const columns = [
    setColumn(setNumbers(members)),
    textColumn("variant_id", "Variant", clipped),
    textColumn("chromosome", "Chr"),
    numberColumn("base_pair_location", "Position"),
    numberColumn("pip", "PIP", asProbability),
    textColumn("effect_allele", "Effect / other", allelesCell),
    textColumn("direction", "The effect allele", asDirection),
  ];
  return [
    heading,
    html("p", { class: "note" }, "Each set holds the cause of one signal with a probability of 95%, if that cause was tested. " +
      "If it was not, the set holds its best markers. PIP is a variant's probability of being causal."),
    new Table({ label: "Credible sets", columns, rows: members, pageSize: 8 }).element,
  ];
}

function partnerTable(row, members, partners) {
  if (!members.length || phenotypes.length < 2) return [];
  const numbers = setNumbers(members);
  const rows = partners.filter((each) => numbers.includes(each.credible_set))
    .map((each) => ({ ...each, name: phenotypes[each.partner].phenotype }));
  const heading = html("h3", {}, "Shared signals");
  if (!rows.length) return [heading, html("p", { class: "note" }, "No other phenotype's credible set overlaps this locus's.")];
  const columns = [
    setColumn(numbers),
    textColumn("name", "Other phenotype", (name, { partner, partner_locus: locus }) =>
      html("button", { class: "link clip", title: name, click: () => openLocus({ phenotype: partner, locus }) }, name)),
    numberColumn("probability_shared", "Probability shared", asProbability),
    textColumn("variant_id", "Likeliest variant", clipped),
    textColumn("effect_allele", "Effect / other", allelesCell),
    textColumn("direction", clipped(`On ${row.phenotype}`), asDirection),
    textColumn("partner_direction", "On the other", asDirection),
  ];
  const crowded = numbers.some((number) => rows.filter((each) => each.credible_set === number).length >= data.mostPartners);
  const search = rows.length > 10 ? { searchText: (each) => each.name, searchHint: "Search phenotypes" } : {};
  return [
    heading,
    html("p", { class: "note" }, "The probability that one variant drives both signals; a middling one often means that the data cannot tell. " +
      "Directions are the effect allele's: on the value, or on the risk, hazard or category." +
      (crowded ? " So many phenotypes meet here that each set is compared with the best resolved only, and one that is not listed may share it too." : "")),
    new Table({ label: "Shared signals", columns, rows, pageSize: 10, ...search }).element,
  ];
}
