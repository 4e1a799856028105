// Keeps the parts marked data-live current, by fetching the same page again.
"use strict";
(() => {
  const PAUSE = 3000;
  const offline = document.getElementById("offline");
  const parts = (root) => [...root.querySelectorAll("[data-live]")];
  const sources = new Map();
  let newest = 0;
  let heard = new Date();

  const replace = (part, fresh) => {
    const open = [...part.querySelectorAll("details[open]")].map((each) => each.id);
    const scrolled = [...part.querySelectorAll(".scroll")].map((each) => [each.scrollLeft, each.scrollTop]);
    const plots = new Map([...part.querySelectorAll(".plot")].map((each) => [each.ariaLabel, each]));
    // A chart that stays keeps its element, and so its zoom.
    for (const plot of fresh.querySelectorAll(".plot")) {
      const old = plots.get(plot.ariaLabel);
      if (!old || !plots.delete(plot.ariaLabel)) continue;
      if (old.dataset.figure !== plot.dataset.figure) delete old.dataset.drawn;
      old.dataset.figure = plot.dataset.figure;
      plot.replaceWith(old);
    }
    plots.forEach((each) => window.Plotly?.purge(each));
    part.replaceChildren(...fresh.childNodes);
    part.querySelectorAll("details").forEach((each) => { each.open = open.includes(each.id); });
    part.querySelectorAll(".scroll").forEach((each, row) => each.scrollTo(...(scrolled[row] ?? [0, 0])));
  };

  window.fetchPage = async (url) => {
    const response = await fetch(url, { signal: AbortSignal.timeout(60000) });
    return [response, new DOMParser().parseFromString(await response.text(), "text/html")];
  };

  window.refresh = async () => {
    const own = ++newest;
    try {
      const [response, page] = await window.fetchPage(location.href);
      if (own !== newest) return;
      if (!response.ok) throw new Error(page.querySelector("#result")?.textContent ?? "");
      if (document.querySelector("[data-error]")) location.reload();
      for (const part of parts(document)) {
        const fresh = parts(page).find((each) => each.dataset.live === part.dataset.live);
        if (!fresh || fresh.innerHTML === sources.get(part)) continue;
        sources.set(part, fresh.innerHTML);
        replace(part, document.adoptNode(fresh));
      }
      heard = new Date();
      offline.hidden = true;
      await window.drawCharts?.();
    } catch (error) {
      if (own !== newest || document.querySelector("[data-error]")) return;
      const why = error.name === "Error" ? error.message : "The service does not answer.";
      offline.textContent = `This page has not been updated since ${heard.toLocaleTimeString()}. ${why}`;
      offline.hidden = false;
    }
  };

  const goTo = (url) => {
    history.replaceState(null, "", url);
    window.refresh();
  };
  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-in-place]");
    if (!link) return;
    event.preventDefault();
    goTo(link.href);
  });
  document.getElementById("filter")?.addEventListener("change", ({ target }) => {
    const url = new URL(location.href);
    if (target.value) url.searchParams.set(target.name, target.value);
    else url.searchParams.delete(target.name);
    url.searchParams.delete("page");
    goTo(url);
  });
  let typing;
  const search = document.getElementById("search");
  const searched = () => {
    const url = new URL(location.href);
    url.searchParams.set("search", search.value);
    url.searchParams.delete("page");
    clearTimeout(typing);
    typing = setTimeout(goTo, 200, url);
  };
  search?.addEventListener("input", searched);
  if (search && search.value !== search.defaultValue) searched();

  // A page that is slow to build is asked for less often.
  const poll = async () => {
    const began = performance.now();
    if (!document.hidden) await window.refresh();
    setTimeout(poll, Math.max(PAUSE, 8 * Math.min(performance.now() - began, 4000)));
  };
  document.addEventListener("visibilitychange", () => document.hidden || window.refresh());
  setTimeout(poll, PAUSE);
})();
