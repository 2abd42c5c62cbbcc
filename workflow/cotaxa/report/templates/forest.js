// The forest plot of one finding. It opens in a dialog, which takes the focus and gives it back.

function forestButton(cell, row) {
  const button = append(cell, "button", "", "opens-forest");
  button.addEventListener("click", () => showForest(row));
  return button;
}

function showForest(row) {
  const lines = JSON.parse(row.forest).map(([study, ...effect]) => [facts.studies[study], ...effect]);
  const studies = lines.length;
  if (studies > 1) lines.push(["All studies", row.effect, row.effect_low, row.effect_high]);
  if (row.new_study_low !== null) lines.push(["Range in a new study", row.effect, row.new_study_low, row.new_study_high]);
  const ends = [0, ...lines.flatMap((line) => line.slice(2))];
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const place = (value) => 4 + (92 * (value - least)) / (most - least);
  const dialog = document.getElementById("forest");
  dialog.querySelector("h2").textContent = `${row.label} and ${row.response}`;
  const untested = studies < facts.studies.length ? " The other studies did not test it." : "";
  dialog.querySelector("p").textContent =
    `The effect is the ${facts.effects[row.response]}, with its 95% interval. q = ${precise(row.q)}.${untested}`;
  const body = dialog.querySelector("tbody");
  body.replaceChildren();
  lines.forEach(([name, effect, low, high], index) => {
    const line = append(body, "tr", "", index < studies ? "" : "pooled");
    append(line, "th", name).scope = "row";
    const track = append(line, "td", "", "track");
    append(track, "i", "", "zero").style.left = `${place(0)}%`;
    append(track, "i", "", "range").style.cssText = `left: ${place(low)}%; right: ${100 - place(high)}%`;
    append(track, "i", "", "point").style.left = `${place(effect)}%`;
    const [middle, ...interval] = [effect, low, high].map((value) => withMinus(value.toFixed(2)));
    append(line, "td", `${middle} (${interval.join(" to ")})`, "score");
  });
  dialog.showModal();
}
