// Keeps the tables in step with the address and the browser's history.
// An address such as #coefficients?response=pH names a table and its filters.

const tables = {};
for (const element of document.querySelectorAll(".data-table")) tables[element.id] = new DataTable(element);

const states = () => Object.fromEntries(Object.entries(tables).map(([id, table]) => [id, table.state]));

function remember(table) {
  const chosen = Object.entries(table.state).filter(([name, value]) => value !== table.blank[name]);
  history.replaceState(states(), "", `#${table.element.id}?${new URLSearchParams(chosen)}`);
}

// An entry of the history that we have seen has its states. A link that was just followed has none.
function follow() {
  const [, id, query] = location.hash.match(/^#?([^?]*)\??(.*)$/);
  const isNew = !history.state;
  const linked = Object.hasOwn(tables, id) ? tables[id] : null;
  for (const [name, table] of Object.entries(tables)) {
    const asked = Object.fromEntries(new URLSearchParams(query));
    if (!isNew) table.show({ ...table.blank, ...history.state[name] });
    else table.show(table === linked ? { ...table.blank, ...asked } : table.state);
  }
  linked?.element.closest("details")?.setAttribute("open", "");
  if (isNew) {
    linked?.element.focus({ preventScroll: true });
    linked?.element.scrollIntoView();
    history.replaceState(states(), "");
  }
}

for (const table of Object.values(tables)) table.listen(remember);
for (const link of document.querySelectorAll("[data-finding]")) {
  link.addEventListener("click", (event) => {
    const row = tables.evidence.rows.find(({ number }) => number === Number(link.dataset.finding));
    if (!row?.forest) return;
    event.preventDefault();
    showForest(row);
  });
}
addEventListener("popstate", follow);
// Not every browser reports a click on a link to the address that it is at already.
addEventListener("click", (event) => {
  const { target } = event;
  if (event.defaultPrevented) return;
  if (!location.hash || target.closest("a")?.hash !== location.hash) return;
  history.replaceState(null, "");
  follow();
});
follow();

addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details.printed, #cautions details")) folded.open = true;
});
