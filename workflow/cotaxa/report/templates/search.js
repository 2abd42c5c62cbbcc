// How well a row answers a search, and why a taxon has no row.

const MATCH = { whole: 0, word: 1, rank: 2, part: 3, elsewhere: 4, none: 5 };

// Databases differ in case, in punctuation and in how they write Candidatus. Figures shorten "unclassified".
const foldings = new Map();
function folded(text) {
  if (!foldings.has(text)) {
    const words = text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ").trim();
    foldings.set(text, words.replace(/^ca (?=.)/, "candidatus ").replace(/^uncl /, "unclassified "));
  }
  return foldings.get(text);
}

const hasWords = (text, words) => ` ${text} `.includes(` ${words} `);

// The former name that a query holds, with today's. Longer names come first: Firmicutes_A before Firmicutes.
const renamings = Object.entries(facts.renamed).sort(([a], [b]) => b.length - a.length);
const formerNameIn = (query) => renamings.find(([former]) => hasWords(folded(query), folded(former)));

// Returns a function from a row to its MATCH. A genus thus comes before the relatives named after it.
function matcher(query) {
  if (!query.trim()) return () => MATCH.whole;
  const [former, name] = formerNameIn(query) ?? ["", ""];
  // A figure may put the study behind a label, after a dot.
  const typed = folded(query.split(" · ")[0]);
  const readings = [...new Set([typed, typed.replace(folded(former), folded(name))])].filter(Boolean);
  const match = (text, { foldedName: title, searched }) => {
    const parts = text.split(" ");
    if (!parts.every((part) => searched.includes(part))) return MATCH.none;
    if (title === text) return MATCH.whole;
    if (parts.every((part) => hasWords(title, part))) return MATCH.word;
    if (parts.every((part) => hasWords(searched, part))) return MATCH.rank;
    return parts.every((part) => title.includes(part)) ? MATCH.part : MATCH.elsewhere;
  };
  return (row) => Math.min(MATCH.none, ...readings.map((text) => match(text, row)));
}

const bestMatch = (rows, match) => rows.reduce((best, row) => Math.min(best, match(row)), MATCH.none);

// Says so if the name that was searched for is written otherwise here.
function renamingOf(query, allTaxa) {
  const [former, name] = formerNameIn(query) ?? [];
  if (former) return `The phylum ${former} was renamed, and is ${name} here.`;
  const labels = allTaxa.rows.filter((row) => row.foldedName === folded(query)).map((row) => row.label);
  const isAsTyped = labels.some((label) => label.toLowerCase() === query.toLowerCase());
  return labels.length && !isAsTyped ? `“${query}” is written ${labels[0]} here.` : "";
}

// Says what became of the taxon that best fits the query, unless one of `table`'s rows fits as well.
function fateOf(query, table, allTaxa) {
  const match = matcher(query);
  const [here, anywhere] = [table, allTaxa].map(({ rows }) => bestMatch(rows, match));
  if (here < MATCH.none && here <= anywhere) return "";
  if (anywhere === MATCH.none) {
    if (allTaxa.isCut) return `Nothing on this page matches “${query}”. taxa.tsv also lists the rarest ones.`;
    const mapping = facts.hasMapping ? " Your file under taxa.mapping may have renamed it." : "";
    return `No study has “${query}” at the level analysed.${mapping}`;
  }
  const found = allTaxa.rows.filter((row) => match(row) === anywhere);
  const kept = found.find((row) => row.role !== "dropped");
  const { label, reason } = kept ?? found[0];
  if (table.isCut) return `${label} is not among the rows that this page holds.`;
  if (kept) return `${label} ${table.whenAbsent}.`;
  const exception = facts.unfilteredMethods ? ` A wider filter applies to ${facts.unfilteredMethods}.` : "";
  return `${label} was filtered out in every study that has it: ${reason.replaceAll("`", "")}.${exception}`;
}
