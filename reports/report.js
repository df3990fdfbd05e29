"use strict";
// Search, filters and unfolding. The page is complete without them.
const byId = (id) => document.getElementById(id);
const claims = [...document.querySelectorAll(".claim")];
const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const texts = new Map();

function searchable(claim) {
  if (!texts.has(claim)) {
    const formulas = [...claim.querySelectorAll("math")].map((math) => math.getAttribute("alttext"));
    texts.set(claim, fold([claim.textContent, ...formulas].join(" ").replace(/\s+/g, " ")));
  }
  return texts.get(claim);
}

function applyFilters() {
  // A number stays with the word before it: "lemma 3" should not find every lemma that holds a 3.
  const words = fold(byId("search").value).replace(/\s+/g, " ").trim().split(/ (?!\d)/).filter(Boolean);
  const wanted = byId("filter").value;
  for (const claim of claims) {
    const inClass = !wanted || claim.dataset.class.split(" ").includes(wanted);
    claim.hidden = !(inClass && words.every((word) => searchable(claim).includes(word)));
  }
  byId("shown").value = `${claims.filter((claim) => !claim.hidden).length} of ${claims.length} shown`;
}

function reveal(hash) {
  const target = byId(hash.slice(1));
  if (!target) return;
  if (target.hidden) {
    byId("search").value = byId("filter").value = "";
    applyFilters();
  }
  for (let box = target.closest("details"); box; box = box.parentElement.closest("details")) box.open = true;
  target.scrollIntoView();
}

if (byId("filters")) {
  byId("filters").hidden = false;
  byId("filters").addEventListener("input", applyFilters);
  byId("unfold").addEventListener("click", ({ target }) => {
    const open = target.textContent === "Open all";
    for (const claim of claims) claim.open = open && !claim.hidden;
    target.textContent = open ? "Close all" : "Open all";
  });
  addEventListener("pageshow", applyFilters);
}

addEventListener("hashchange", () => reveal(location.hash));
// Following a link to the current anchor changes no hash.
addEventListener("click", ({ target }) => {
  if (location.hash && target.closest("a")?.getAttribute("href") === location.hash) reveal(location.hash);
});
reveal(location.hash);
