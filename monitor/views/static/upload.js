// Shows how a file would be read, and then stores it. What the file holds is only ever set as text.
"use strict";
(() => {
  const [form, preview, store, saveRefused] = ["upload", "preview", "store", "save-refused"].map((id) => document.getElementById(id));
  let newest = 0;

  const element = (tag, content, className = "") => {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...[content].flat());
    return made;
  };
  const table = (caption, headers, rows) => rows.length ? [element("div", element("table", [
    element("caption", caption),
    element("thead", element("tr", headers.map((each) => element("th", each)))),
    element("tbody", rows.map((row) => element("tr", row.map((cell) => element("td", String(cell ?? "")))))),
  ]), "scroll")] : [];
  const count = (number) => number.toLocaleString("en");
  const tally = ({ accepted, repeated, left_out, refused }) =>
    `${count(accepted - repeated)} taken, ${count(repeated ?? 0)} repeated, ${count(left_out)} left out, ${count(refused.length)} refused`;
  const refusals = ({ refused }) =>
    table("The first refused rows", ["place", "reason"], refused.slice(0, 10).map((each) => [each.place, each.reason]));

  const isRegister = () => form.holds.value === "assets";
  const previewRoute = () => isRegister() ? "preview/assets" : "preview";
  const post = (route, more = {}) => {
    const { file, holds, ...settings } = Object.fromEntries(new FormData(form));
    return fetch(`api/v1/${route}?${new URLSearchParams({ ...settings, source: file.name, ...more })}`, { method: "POST", body: file });
  };
  const run = async (route, doing, show) => {
    const own = ++newest;
    store.hidden = saveRefused.hidden = true;
    preview.replaceChildren(element("p", doing), element("progress", []));
    const failed = "The service did not answer, or the file has changed since it was chosen. Choose it again; that is safe.";
    const answer = await post(route).then((response) => response.json()).catch(() => ({ error: failed }));
    if (own !== newest) return;
    preview.replaceChildren(...(answer.error ? [element("p", answer.error, "caution")] : show(answer)));
    saveRefused.hidden = !answer.refused?.length;
    if (answer.error || answer.refused.length) document.getElementById("settings").open = true;
  };

  const look = () => form.file.files.length && run(previewRoute(), "Reading…", (answer) => {
    const hidden = isRegister() ? ["id", "attributes", "type", "as_of"] : ["id", "attributes"];
    const fields = [...new Set(answer.events.flatMap(Object.keys))].filter((field) => !hidden.includes(field));
    const attributes = [...new Set(answer.events.flatMap((event) => Object.keys(event.attributes ?? {})))];
    const cells = (event) => {
      const given = new Map(Object.entries(event.attributes ?? {}));
      return [...fields.map((field) => event[field]), ...attributes.map((name) => given.get(name))];
    };
    const kinds = Object.entries(answer.types).map(([kind, number]) => `${kind}: ${count(number)}`);
    store.hidden = !answer.accepted;
    return [
      element("h3", `Rows: ${tally(answer)}. Not stored yet.`),
      element("ul", [[`assets: ${count(answer.assets)}`, ...kinds].join(", "), ...answer.notes].map((each) => element("li", each))),
      ...table("The first rows", [...fields, ...attributes], answer.events.map(cells)),
      ...refusals(answer),
    ];
  });
  const update = () => {
    document.getElementById("as-of").hidden = !isRegister();
    look();
  };
  form.addEventListener("change", update);
  update();

  form.addEventListener("submit", (submitted) => submitted.preventDefault());
  store.addEventListener("click", async () => {
    await run(form.holds.value, "Storing…", (answer) => [element("h3", `Stored. Rows: ${tally(answer)}.`), ...refusals(answer)]);
    window.refresh();
  });
  saveRefused.addEventListener("click", async () => {
    const file = await (await post(previewRoute(), { format: "csv" })).blob();
    Object.assign(element("a", []), { href: URL.createObjectURL(file), download: "refused.csv" }).click();
  });
})();
