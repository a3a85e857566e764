// Ranks pages by how much they say about the words, and quotes the best passage of each.
// It takes the place of Sphinx's query, and reads PAGES from passages.js.
{
  const WEIGHTS = { heading: 4, prose: 1, row: 0.3, code: 0.1 };
  const QUOTE_FIRST = ["prose", "row", "heading", "code"];
  const OPENING = 7; // the passages at the top of a page, which say what it is about
  const WORD = /[\p{L}\p{N}_]+(?:\.\d+)?/gu;
  const stemmer = new Stemmer();
  const known = new Map();

  const stem = (word) => {
    if (!known.has(word)) known.set(word, stemmer.stemWord(word.toLowerCase()));
    return known.get(word);
  };
  const stems = (text) => (text.match(WORD) ?? []).map(stem);
  const matches = (word, term) => word === term || (term.length > 3 && word.startsWith(term));

  const assess = (page, terms) => {
    const hits = page.passages
      .map((passage, place) => {
        const words = (passage.words ??= stems(passage.text));
        const found = terms.filter((term) => words.some((word) => matches(word, term)));
        return { ...passage, place, found };
      })
      .filter(({ found }) => found.length);
    if (new Set(hits.flatMap(({ found }) => found)).size < terms.length) return null;
    const worth = ({ kind, place, found }) =>
      WEIGHTS[kind] * (place < OPENING ? 3 : 1) * (found.length / terms.length) ** 4;
    const score = hits.reduce((sum, hit) => sum + worth(hit), 0);
    const order = ({ kind }) => QUOTE_FIRST.indexOf(kind);
    const [best] = hits.sort((a, b) => b.found.length - a.found.length || order(a) - order(b));
    return { page, score, best };
  };

  const quote = (text, terms) => {
    const wanted = [...text.matchAll(WORD)].filter(([word]) =>
      terms.some((term) => matches(stem(word), term)),
    );
    const start = wanted[0].index > 120 ? text.lastIndexOf(" ", wanted[0].index - 80) + 1 : 0;
    const end = `${text} `.indexOf(" ", Math.min(start + 240, text.length));
    const snippet = Object.assign(document.createElement("p"), { className: "context" });
    let shown = start;
    snippet.append(start ? "… " : "");
    for (const { 0: word, index } of wanted.filter(({ index }) => index < end)) {
      const mark = Object.assign(document.createElement("span"), { className: "highlighted" });
      mark.append(word);
      snippet.append(text.slice(shown, index), mark);
      shown = index + word.length;
    }
    snippet.append(text.slice(shown, end), end < text.length ? " …" : "");
    return snippet;
  };

  Search.query = (query) => {
    const words = query.toLowerCase().match(WORD) ?? [];
    const telling = words.filter((word) => !stopwords.has(word));
    const terms = [...new Set((telling.length ? telling : words).map(stem))];
    const results = (terms.length ? PAGES : []).map((page) => assess(page, terms)).filter(Boolean);
    for (const { page, best } of results.sort((a, b) => b.score - a.score)) {
      const link = Object.assign(document.createElement("a"), { textContent: page.title });
      link.href = `${page.address}#${best.anchor}`;
      const item = Search.output.appendChild(document.createElement("li"));
      item.append(link, quote(best.text, terms));
    }
    document.getElementById("search-progress")?.replaceChildren();
    _finishSearch(results.length);
  };
}
